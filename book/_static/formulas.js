// Typeset the formulas in view first, and the others when the browser is idle.
const Formulas = (() => {
  const waiting = new Set();
  const ready = new Promise((resolve) => {
    // MathJax is a deferred script, so it has run by now.
    addEventListener("DOMContentLoaded", () => resolve(window.MathJax?.startup?.promise));
  });
  let queue = ready;
  // At first, sections out of view are not laid out. A reload needs them, to find its place again.
  const root = document.documentElement;
  root.classList.toggle("opening", performance.getEntriesByType("navigation")[0]?.type === "navigate");
  const isUnfolded = (element) => !element.closest("details:not([open]) > :not(summary)");

  // A formula changes the height of its line, which must not move what the reader is looking at.
  function inPlace(change) {
    const isInView = (block) => isUnfolded(block) && block.getBoundingClientRect().top >= 0;
    const target = document.querySelector(":target");
    const mark = target && isInView(target) && target.getBoundingClientRect().top < innerHeight
      ? target
      : scrollY > 0 && [...document.querySelectorAll("article :is(p, h2, h3, figure, pre)")].find(
          (block) => block.closest("section")?.getBoundingClientRect().bottom > 0 && isInView(block),
        );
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
      formulas.forEach((formula) => waiting.delete(formula));
      if (raw.length) return MathJax._.mathjax.mathjax.handleRetriesFor(() => typesetNow(raw));
    };
    return (queue = queue.then(attempt).catch(reportError));
  }

  function isNear(element) {
    const { top, bottom } = element.getBoundingClientRect();
    return bottom > -100 && top < innerHeight + 400;
  }

  // Typeset formulas are shorter than their source, so each round may bring more into view.
  async function catchUp() {
    const sections = new Set([...document.querySelectorAll("section")].filter(isNear));
    const inSight = (formula) => sections.has(formula.closest("section")) || !formula.closest("section");
    const near = [...waiting].filter((formula) => inSight(formula) && isUnfolded(formula) && isNear(formula));
    if (near.length) await typeset(near).then(catchUp);
  }

  function layOut() {
    inPlace(() => root.classList.remove("opening"));
  }

  const idle = window.requestIdleCallback ?? setTimeout;
  const proceed = () => waiting.size && typeset([...waiting].slice(0, 60)).then(() => idle(proceed));
  const first = ready.then(() => {
    document.querySelectorAll(".math").forEach((formula) => waiting.add(formula));
    addEventListener("scroll", catchUp, { passive: true });
    addEventListener("toggle", catchUp, true);
    return catchUp();
  });
  const pause = () => new Promise((resolve) => setTimeout(() => idle(resolve), 200));
  let hurry;
  const hurried = new Promise((resolve) => (hurry = resolve));
  const laidOut = first.then(() => document.fonts.ready).then(() => Promise.race([pause(), hurried])).then(layOut);
  const all = () => (hurry(), laidOut.then(() => typeset([...waiting])));
  laidOut.then(pause).then(proceed);
  // On this event the theme measures every block of code, which would lay out the whole page.
  addEventListener("load", (event) => {
    event.stopImmediatePropagation();
    laidOut.then(() => dispatchEvent(new Event("load")));
  }, { once: true });
  addEventListener("beforeprint", () => (layOut(), waiting.size && typesetNow([...waiting])));
  return { isUnfolded, typeset, first, laidOut, all };
})();
