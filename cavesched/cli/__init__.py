"""The command line. Heavy libraries are imported only by the commands that need them."""

_INTERRUPTED = 130


def main() -> None:
    """Nothing is imported before this begins, so that an early Ctrl-C shows no traceback."""
    try:
        import signal

        if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
            signal.signal(signal.SIGINT, _interrupt)
        from cavesched.cli import commands

        commands.main()
    except KeyboardInterrupt:
        raise SystemExit(_INTERRUPTED) from None


def _interrupt(_: int, frame: object) -> None:
    """Within an import, end at once: a library that is loading may turn Ctrl-C into any error."""
    import os
    from types import FrameType

    while isinstance(frame, FrameType):
        if frame.f_code.co_filename.startswith("<frozen importlib"):
            os._exit(_INTERRUPTED)
        frame = frame.f_back
    raise KeyboardInterrupt
