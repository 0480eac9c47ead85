// Search, sorting and opening a series. Without this script the page shows everything in order.
(() => {
  const one = (selector) => document.querySelector(selector);
  const all = (selector) => [...document.querySelectorAll(selector)];
  const fold = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

  const body = one("#series-table tbody");
  const rows = [...body.rows];
  const names = new Map(rows.map((row) => [row, fold(row.cells[0].textContent)]));
  const [search, more, count] = [one("#search"), one("#more"), one("#count")];
  const PAGE = 50;
  let shown = PAGE;

  function list(limit = shown) {
    const terms = fold(search.value).split(/\s+/);
    const found = rows.filter((row) => terms.every((term) => names.get(row).includes(term)));
    body.replaceChildren(...found.slice(0, limit));
    body.classList.add("listed");
    more.hidden = found.length <= limit;
    const written = (n) => n.toLocaleString(document.documentElement.lang);
    count.textContent = count.dataset.text.replace("{shown}", written(body.rows.length)).replace("{total}", written(rows.length));
  }

  function sortBy(header) {
    const column = header.cellIndex;
    const was = header.getAttribute("aria-sort");
    const ascending = was ? was === "descending" : column === 0;
    for (const other of header.parentNode.cells) other.removeAttribute("aria-sort");
    header.setAttribute("aria-sort", ascending ? "ascending" : "descending");
    const sign = ascending ? 1 : -1;
    const byName = new Intl.Collator(document.documentElement.lang, { numeric: true }).compare;
    const value = (row) => parseFloat(row.cells[column].dataset.value);
    rows.sort((a, b) => {
      if (column === 0) return sign * byName(names.get(a), names.get(b));
      return isNaN(value(a)) - isNaN(value(b)) || sign * (value(a) - value(b)) || 0; // blanks last
    });
    list();
  }

  search.addEventListener("input", () => list());
  search.addEventListener("keydown", (event) => event.key === "Enter" && body.querySelector("a")?.click());
  more.addEventListener("click", () => list((shown += 4 * PAGE)));
  for (const button of all("#series-table th button")) button.addEventListener("click", () => sortBy(button.closest("th")));

  // The series that the address names replaces the front page, so Back and bookmarks work.
  let leftAt = null;
  one("#front").addEventListener("focusin", (event) => (leftAt = { y: scrollY, link: event.target }));
  function route() {
    const target = document.getElementById(location.hash.slice(1));
    const series = target?.closest(".series");
    const wasOpen = one(".series.open");
    wasOpen?.classList.remove("open");
    series?.classList.add("open");
    one("#front").hidden = Boolean(series);
    charts.drawVisible();
    if (series && target === series) {
      scrollTo(0, 0);
      series.querySelector("h2").focus({ preventScroll: true });
    } else if (target) target.scrollIntoView();
    else if (wasOpen && leftAt) {
      leftAt.link.focus({ preventScroll: true });
      scrollTo(0, leftAt.y);
    }
  }

  addEventListener("hashchange", route);
  addEventListener("resize", () => matchMedia("print").matches || charts.drawVisible());
  addEventListener("beforeprint", () => {
    list(Infinity);
    charts.drawForPrint(all(one(".series.open") ? ".open [data-chart]" : "#front [data-chart], .detailed .forecast [data-chart]"));
  });
  addEventListener("afterprint", () => {
    list();
    charts.drawVisible();
  });
  list();
  route();
})();
