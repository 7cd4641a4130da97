// Typeset the formulas in view first, and the others when the browser is idle.
const Formulas = (() => {
  const waiting = new Set();
  const ready = new Promise((resolve) => {
    // MathJax is a deferred script, so it has run by now.
    addEventListener("DOMContentLoaded", () => resolve(window.MathJax?.startup?.promise));
  });
  let queue = ready;
  const isUnfolded = (element) => !element.closest("details:not([open]) > :not(summary)");

  // A formula changes the height of its line, which must not move what the reader is looking at.
  function inPlace(change) {
    const isInView = (block) => isUnfolded(block) && block.getBoundingClientRect().top >= 0;
    const target = document.querySelector(":target");
    const mark = target && isInView(target) && target.getBoundingClientRect().top < innerHeight
      ? target
      : scrollY > 0 && [...document.querySelectorAll("article :is(p, h2, h3, figure, pre)")].find(isInView);
    const top = mark && mark.getBoundingClientRect().top;
    change();
    const moved = mark && mark.getBoundingClientRect().top - top;
    if (Math.abs(moved) >= 1) scrollBy({ top: moved, behavior: "instant" });
  }

  function typesetNow(formulas) {
    inPlace(() => MathJax.typeset(formulas));
    formulas.forEach((formula) => waiting.delete(formula));
    dispatchEvent(new CustomEvent("typeset", { detail: formulas }));
  }

  // MathJax asks to be called again when a formula makes it load an extension.
  function typeset(formulas) {
    const attempt = () => {
      const raw = formulas.filter((formula) => !formula.querySelector("mjx-container"));
      if (raw.length) return MathJax._.mathjax.mathjax.handleRetriesFor(() => typesetNow(raw));
      formulas.forEach((formula) => waiting.delete(formula));
    };
    return (queue = queue.then(attempt).catch(reportError));
  }

  async function start() {
    const formulas = [...document.querySelectorAll(".math")];
    formulas.forEach((formula) => waiting.add(formula));
    const near = (formula) => {
      if (!isUnfolded(formula)) return false;
      const { top, bottom } = formula.getBoundingClientRect();
      return bottom > -innerHeight / 2 && top < 2 * innerHeight;
    };
    const catchUp = () => typeset([...waiting].filter(near));
    addEventListener("scroll", catchUp, { passive: true });
    addEventListener("toggle", catchUp, true);
    await catchUp();
    const idle = window.requestIdleCallback ?? setTimeout;
    const proceed = () => waiting.size && typeset([...waiting].slice(0, 40)).then(() => idle(proceed));
    setTimeout(() => idle(proceed), 500);
  }

  const first = ready.then(start);
  addEventListener("beforeprint", () => waiting.size && typesetNow([...waiting]));
  return { isUnfolded, typeset, first, all: () => first.then(() => typeset([...waiting])) };
})();
