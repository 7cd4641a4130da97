"""How soon a page can be read, beside the same page of the first edition."""

import shutil
from statistics import median

from playwright.sync_api import sync_playwright

from optlib.course.chapters import source_root

PAGES = ("06_momentum.html", "06_momentum.html#summary", "20_proximal.html")
# It has been painted once with every formula in view typeset, and at its anchor.
WATCH = """window.readable = new Promise(done => {
    const look = () => {
        const inView = it => { const box = it.getBoundingClientRect();
            return box.height && box.bottom > 0 && box.top < innerHeight };
        const target = location.hash && document.getElementById(location.hash.slice(1));
        const formulas = [...document.querySelectorAll('article .math')];
        const isReady = document.querySelector('mjx-container') && (!target || inView(target))
            && formulas.every(it => it.querySelector('mjx-container')
                || !inView(it.closest('section')) || !it.checkVisibility() || !inView(it));
        requestAnimationFrame(isReady ? () => done(performance.now() / 1000) : look);
    };
    addEventListener('DOMContentLoaded', look);
})"""


def measure(browser, url):
    """Seconds by the clock, and of the main thread's CPU."""
    with browser.new_context(viewport={"width": 1280, "height": 800}) as window:
        page = window.new_page()
        page.set_default_timeout(120_000)
        page.add_init_script(WATCH)
        session = window.new_cdp_session(page)
        session.send("Performance.enable", {"timeDomain": "threadTicks"})
        page.goto(url, wait_until="commit")
        seconds = page.evaluate("window.readable")
        metrics = {m["name"]: m["value"] for m in session.send("Performance.getMetrics")["metrics"]}
        return seconds, metrics["TaskDuration"]


def run(options):
    books = [
        (root / "_build/html/notebooks").resolve().as_uri()
        for root in (source_root(), options.release)
    ]
    rows = []
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
        for name in PAGES:
            runs = [[measure(browser, f"{book}/{name}") for book in books] for _ in range(3)]
            clock, cpu = (median(now[i] / then[i] for now, then in runs) for i in (0, 1))
            rows.append(
                f"| `{name}` | {median(now[0] for now, _ in runs):.1f} | {clock:.2f} | {cpu:.2f} |"
            )
    return "\n".join(
        [
            "## Loading a page\n",
            "| Page | Seconds | Over the first edition | The same, in CPU time |",
            "|---|--:|--:|--:|",
            *rows,
            "\nThe time until every formula in view is typeset and painted, from disk, in Chromium",
            "at 1280 by 800. The editions take turns, and each figure is a median of three. The",
            "target is a third. The other formulas follow when the browser is idle.",
        ]
    )
