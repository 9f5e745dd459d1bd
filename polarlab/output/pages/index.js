const form = document.getElementById("filters");
const body = document.querySelector("tbody");
const rows = [...body.rows];

// Henon-Heiles is to find Hénon–Heiles.
const folded = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").replaceAll("–", "-").toLowerCase();

function matches(row, key, wanted) {
  if (key === "q") return folded(wanted).split(/\s+/).every((word) => folded(row.dataset.text).includes(word));
  return key === "tag" ? JSON.parse(row.dataset.tags).includes(wanted) : row.dataset[key] === wanted;
}

function filter() {
  const chosen = [...new FormData(form)].filter(([, wanted]) => wanted);
  for (const row of rows) row.hidden = !chosen.every(([key, wanted]) => matches(row, key, wanted));
  const shown = rows.filter((row) => !row.hidden).length;
  const total = `${rows.length} system${rows.length === 1 ? "" : "s"}`;
  document.getElementById("count").textContent = chosen.length ? `${shown} of ${total}` : total;
}

function sort(button) {
  const key = button.dataset.sort;
  const sign = button.parentElement.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const heading of document.querySelectorAll("th")) heading.removeAttribute("aria-sort");
  button.parentElement.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const order = new Intl.Collator("en", { numeric: true });
  body.append(...[...rows].sort((a, b) => sign * order.compare(a.dataset[key], b.dataset[key])));
}

form.addEventListener("input", filter);
form.addEventListener("submit", (event) => event.preventDefault());
// The fields are cleared only after the event.
form.addEventListener("reset", () => setTimeout(filter));
// On the way back from an entry, the browser fills the fields in again without an event.
window.addEventListener("pageshow", () => setTimeout(filter));
for (const button of document.querySelectorAll("[data-sort]")) button.addEventListener("click", () => sort(button));
for (const button of document.querySelectorAll("[data-tag]")) {
  button.addEventListener("click", () => {
    form.elements.tag.value = button.dataset.tag;
    filter();
  });
}
