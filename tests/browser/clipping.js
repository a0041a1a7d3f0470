// Runs before a page's own scripts. `clipped()` then lists the text that is cut off.
(() => {
  const SLACK = 1.5; // pixels
  const painted = new Map(); // for each table's canvas: its texts, and whether each was cut
  let frame = 0;
  let pending = false;

  // Tables paint each column within a clip, so follow the left and right edges of the clips.
  const pen = CanvasRenderingContext2D.prototype;
  const before = (name, note) => {
    const own = pen[name];
    pen[name] = function (...given) {
      this.edges ??= { clip: [-Infinity, Infinity], saved: [], path: [] };
      note.call(this, this.edges, ...given);
      return own.apply(this, given);
    };
  };
  before("save", (edges) => edges.saved.push(edges.clip));
  before("restore", (edges) => (edges.clip = edges.saved.pop() ?? edges.clip));
  before("beginPath", (edges) => (edges.path = []));
  before("rect", (edges, x, y, width) => edges.path.push(x, x + width));
  before("clip", (edges) => {
    if (edges.path.length) edges.clip = [Math.min(...edges.path), Math.max(...edges.path)];
  });
  before("fillRect", function (edges, x, y, width, height) {
    const { clientWidth, clientHeight } = this.canvas;
    if (edges.clip[1] === Infinity && width >= clientWidth - SLACK && height >= clientHeight - SLACK) {
      painted.get(this.canvas)?.clear(); // it is painted anew
    }
  });
  before("fillText", function (edges, text, x, y) {
    const table = this.canvas.closest?.("[data-testid=stDataFrame]");
    if (!table) return;
    if (!pending) queueMicrotask(() => ([pending, frame] = [false, frame + 1]));
    pending = true;
    const width = this.measureText(text).width;
    const left = x - width * ({ right: 1, end: 1, center: 0.5 }[this.textAlign] ?? 0);
    // A column's edge is judged only where scrolling cannot have hidden it.
    const [start, end] = edges.clip;
    const scrolled = table.querySelector(".dvn-scroller")?.scrollLeft;
    const cut =
      (left < start - SLACK && (!scrolled || start > this.canvas.clientWidth / 3)) ||
      (left + width > end + SLACK && end < this.canvas.clientWidth + SLACK);
    const texts = painted.get(this.canvas) ?? painted.set(this.canvas, new Map()).get(this.canvas);
    const last = texts.get(`${y} ${text}`);
    texts.set(`${y} ${text}`, { text, frame, cut: cut || (last?.frame === frame && last.cut) });
  });

  const shown = (element) => element.checkVisibility({ opacityProperty: true, visibilityProperty: true });
  const all = (selector) => [...document.querySelectorAll(selector)].filter(shown);
  const drawn = () => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)));

  async function inTables() {
    const found = [];
    for (const table of all("[data-testid=stDataFrame]")) {
      for (let wait = 0; !painted.has(table.querySelector("canvas")); wait++) {
        if (wait > 300) return ["A table was never painted"];
        await drawn();
      }
      await drawn();
      const scroller = table.querySelector(".dvn-scroller");
      const step = scroller.clientWidth / 3;
      for (const top of new Set([0, scroller.scrollHeight - scroller.clientHeight])) {
        for (let left = 0; left < scroller.scrollWidth - scroller.clientWidth + step; left += step) {
          scroller.scrollTo(left, top);
          await drawn();
          for (const canvas of table.querySelectorAll("canvas")) {
            const texts = [...(painted.get(canvas)?.values() ?? [])];
            found.push(...texts.filter((each) => each.cut).map((each) => each.text));
          }
        }
      }
    }
    return found;
  }

  function inBoxes() {
    const ruler = document.createElement("canvas").getContext("2d");
    return all("input:is([type=text], [type=number], :not([type]))").flatMap((box) => {
      const style = getComputedStyle(box);
      const text = box.value || box.placeholder;
      ruler.font = `${style.fontWeight} ${style.fontSize} ${style.fontFamily}`;
      const room = box.clientWidth - parseFloat(style.paddingLeft) - parseFloat(style.paddingRight);
      return text && ruler.measureText(text).width > room + SLACK ? [text] : [];
    });
  }

  function isCut(node) {
    const range = document.createRange();
    range.selectNodeContents(node);
    const text = range.getBoundingClientRect();
    for (let above = node.parentElement; above; above = above.parentElement) {
      const box = above.getBoundingClientRect();
      const overflow = getComputedStyle(above).overflowX;
      if (overflow === "visible") continue;
      if (box.width <= 1) return false; // for screen readers only
      if (text.left < box.left - SLACK || text.right > box.right + SLACK) {
        return !["auto", "scroll"].includes(overflow) || above.matches("[data-testid=stMain]");
      }
    }
    return false;
  }

  function inText() {
    const found = [];
    const nodes = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
    while (nodes.nextNode()) {
      const { currentNode: node } = nodes;
      const holder = node.parentElement;
      if (!node.data.trim() || !shown(holder) || holder.closest("canvas")) continue;
      if (isCut(node) || (holder.closest("svg") && node.data.endsWith("…"))) found.push(node.data);
    }
    return found;
  }

  // Click, and wait for any run of the page that this starts.
  window.press = async (element) => {
    const app = document.querySelector("[data-testid=stApp]");
    const idle = () => app.dataset.testScriptState === "notRunning";
    element.click();
    for (const since = performance.now(); idle() && performance.now() < since + 250; ) await drawn();
    while (!idle()) await drawn();
  };

  window.clipped = async () => {
    do await drawn();
    while (all("[data-testid=stSkeleton]").length);
    await document.fonts.ready;
    return [...new Set([...(await inTables()), ...inBoxes(), ...inText()])];
  };
})();
