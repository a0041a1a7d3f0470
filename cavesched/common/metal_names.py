"""The metals that cavesched knows, and what people call them."""

_METALS = {
    "Cu": "cu cut cutot tcu copper cobre",
    "Au": "au gold oro ouro",
    "Ag": "ag silver plata prata",
    "Mo": "mo mot moly molybdenum molibdeno molibdenio",
    "Zn": "zn zinc zinco",
    "Pb": "pb lead plomo chumbo",
    "Ni": "ni nickel niquel",
    "Fe": "fe fet iron hierro fierro ferro",
    "Diamonds": "diamond diamonds diamantes",
    "Co": "co cobalt cobalto",
    "Sn": "sn tin estano estanho",
    "Pt": "pt platinum platino",
    "Pd": "pd palladium paladio",
}
METAL_OF = {word: metal for metal, words in _METALS.items() for word in words.split()}


def metal_named(text: str) -> str:
    """The symbol for a known metal, however it is written; otherwise the text itself."""
    return METAL_OF.get(text.strip(" .").casefold(), text.strip())


def same_metal(known: str, called: str) -> bool:
    """Whether `called` may stand for it, as Copper and CuEq do for Cu. No name suits any."""
    return not called or metal_named(known).lower() in metal_named(called).lower()
