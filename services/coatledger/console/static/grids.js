// A block of cells that is copied from a spreadsheet fills a grid from the box that it is pasted into.

const MOST_ROWS = 2000;

function addRow(table) {
  const [body, index] = [table.tBodies[0], table.tBodies[0].rows.length];
  const row = body.appendChild(body.rows[index - 1].cloneNode(true));
  for (const error of row.querySelectorAll(".error")) error.remove();
  for (const box of row.querySelectorAll("input")) {
    box.name = box.name.replace(/^\d+/, index);
    Object.assign(box, { id: `f-${box.name}`, value: "", ariaInvalid: null, ariaLabel: box.ariaLabel.replace(/\d+$/, index + 1) });
  }
  table.closest("form").elements.rows.value = index + 1;
  return row;
}

function report(table, text) {
  table.closest("form").querySelector(".pasted")?.remove();
  const message = Object.assign(document.createElement("p"), { className: "pasted message warn", role: "alert", textContent: text });
  if (text) table.parentElement.before(message);
}

// Where the first column is fixed, a block that brings it is matched by it, in whatever order its rows come.
function rowFor(table, first, offset, cells, byName) {
  const rows = [...table.tBodies[0].rows];
  if (byName) {
    const codeOf = (row) => row.querySelector("input").value;
    const alike = rows.filter((row) => codeOf(row).toLowerCase() === cells[0].toLowerCase());
    return alike.length === 1 ? alike[0] : alike.find((row) => codeOf(row) === cells[0]);
  }
  const grows = table.dataset.grid === "grows" && rows.length < MOST_ROWS;
  return rows[first + offset] ?? (grows ? addRow(table) : undefined);
}

// A spreadsheet quotes a cell that has a line break, which would otherwise push every later row down by one.
function unquoted(text) {
  const quoted = /(?<=^|[\t\r\n])"((?:[^"\t]|"")*)"(?=$|[\t\r\n])/g;
  return text.replace(quoted, (_, cell) => cell.replaceAll('""', '"').replace(/[\r\n]+/g, " "));
}

function paste(table, event) {
  const text = unquoted(event.clipboardData.getData("text/plain")).replace(/[\r\n]+$/, "");
  if (!/[\t\r\n]/.test(text)) return;
  event.preventDefault();
  const cell = event.target.closest("td");
  const byName = cell.cellIndex === 0 && event.target.readOnly;
  const [lost, filled] = [[], new Set()];
  for (const [offset, line] of text.split(/\r\n|\r|\n/).entries()) {
    const cells = line.split("\t").map((each) => each.trim());
    const row = rowFor(table, cell.parentElement.sectionRowIndex, offset, cells, byName);
    const boxes = [...(row?.querySelectorAll("input") ?? [])].slice(cell.cellIndex);
    if (cells.slice(boxes.length).some(Boolean) || (row && filled.has(row))) lost.push(offset + 1);
    else for (const [index, box] of boxes.entries()) if (!box.readOnly && index < cells.length) box.value = cells[index];
    filled.add(row);
  }
  report(table, lost.length ? `These pasted rows do not fit the grid or repeat a code, and were left out: ${lost.slice(0, 30).join(", ")}.` : "");
}

for (const table of document.querySelectorAll("[data-grid]")) {
  table.addEventListener("paste", (event) => paste(table, event));
  table.addEventListener("input", (event) => {
    const rows = table.tBodies[0].rows;
    if (table.dataset.grid === "grows" && !event.target.closest("tr").nextElementSibling && rows.length < MOST_ROWS) addRow(table);
  });
}
