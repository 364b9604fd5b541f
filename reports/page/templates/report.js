(() => {
  if (window.ddbenchTables) return;
  window.ddbenchTables = true;

  // A cell without a value, such as a failure, sorts last in both directions.
  const valueOf = (cell) => {
    const text = cell.dataset.value ?? cell.textContent.trim();
    return text === "" || text === "–" ? null : isNaN(text) ? text : Number(text);
  };

  const sort = (heading) => {
    const body = heading.closest("table").tBodies[0];
    const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    for (const other of heading.parentNode.cells) other.removeAttribute("aria-sort");
    heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    const order = (first, second) => {
      const [a, b] = [first, second].map((row) => valueOf(row.cells[heading.cellIndex]));
      if (a === null || b === null) return (a === null) - (b === null);
      if (typeof a === "number" && typeof b === "number") return sign * (a - b);
      return sign * String(a).localeCompare(String(b), "en", { numeric: true });
    };
    body.append(...[...body.rows].sort(order));
  };

  const filter = (box) => {
    const words = box.value.toLowerCase().split(/\s+/);
    for (const row of box.nextElementSibling.querySelectorAll("tbody tr")) {
      const text = [...row.cells].map((cell) => (cell.querySelector("summary") ?? cell).textContent);
      row.hidden = !words.every((word) => text.join(" ").toLowerCase().includes(word));
    }
  };

  const enlarge = (event) => {
    if (!event.target.matches?.(".ddbench figure > img") || (event.key && event.key !== "Enter")) return;
    const dialog = document.createElement("dialog");
    dialog.append(event.target.cloneNode());
    dialog.addEventListener("click", () => dialog.close());
    dialog.addEventListener("close", () => dialog.remove());
    event.target.after(dialog);
    dialog.showModal();
  };
  document.addEventListener("click", enlarge);
  document.addEventListener("keydown", enlarge);

  const onHeading = (event) => {
    const heading = event.target.closest?.(".ddbench .sortable thead th");
    if (heading && !event.target.closest("a") && (!event.key || event.key === "Enter")) sort(heading);
  };
  document.addEventListener("click", onHeading);
  document.addEventListener("keydown", onHeading);
  document.addEventListener("DOMContentLoaded", () => {
    for (const heading of document.querySelectorAll(".ddbench .sortable thead th")) heading.tabIndex = 0;
    for (const table of document.querySelectorAll(".ddbench table")) {
      if (table.tBodies[0].rows.length < 7 || !table.matches(".sortable, .published")) continue;
      const box = Object.assign(document.createElement("input"), { type: "search", placeholder: "Filter rows" });
      box.setAttribute("aria-label", "Filter rows");
      box.className = table.parentNode.className.replace("scroll", "filter");
      box.addEventListener("input", () => filter(box));
      table.parentNode.before(box);
    }
  });
})();
