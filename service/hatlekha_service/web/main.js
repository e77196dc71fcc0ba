// Wires the views together.

import { json } from "./api.js";
import { readFiles, resume } from "./batch.js";
import { byId, reporting, showProblem } from "./dom.js";
import { resumeDraft, takeForms } from "./form.js";
import { mode, parameters, refreshOptions, showParameters } from "./options.js";
import { openImage, readPad } from "./single.js";
import { openTable, refreshTable } from "./table.js";
import { language, translatePage } from "./words.js";

function refresh(offer) {
  refreshOptions(offer);
  byId("single").hidden = ["batch", "form", "table"].includes(mode());
  byId("page-advice").hidden = mode() !== "page";
  byId("form").hidden = mode() !== "form";
  byId("table").hidden = mode() !== "table";
  if (mode() === "table") refreshTable();
  byId("batch").hidden = mode() !== "batch";
  if (!["batch", "form", "table"].includes(mode())) readPad();
}

async function connect() {
  try {
    byId("key-form").hidden = !(await json("health")).needs_key;
    if (!byId("key-form").hidden && !byId("key").value) return byId("key").focus();
    const offer = await json("methods");
    byId("key-form").hidden = true;
    showProblem();
    refresh(offer);
  } catch (error) {
    showProblem(error.message);
  }
}

function openBatch({ kind, asked }) {
  if ([...byId("kind").options].some(({ value }) => value === kind)) byId("kind").value = kind;
  document.querySelector("[name=mode][value=batch]").checked = true;
  refresh();
  if (asked) showParameters(asked);
}

const take = reporting((files) => {
  if (mode() === "form") return files.length && takeForms(files);
  if (mode() !== "batch" && (files.length > 1 || /\.(zip|jsonl)$/i.test(files[0]?.name))) openBatch({ kind: mode(), asked: parameters() });
  if (mode() === "batch") readFiles(files);
  else if (files.length) (mode() === "table" ? openTable : openImage)(files[0]);
});

for (const id of ["modes", "options", "expected"]) byId(id).addEventListener("change", () => showProblem() ?? refresh());
addEventListener("batch", (event) => openBatch(event.detail));
byId("key-form").addEventListener("submit", (event) => {
  event.preventDefault();
  connect();
});
byId("theme").addEventListener("click", () => {
  const { dataset } = document.documentElement;
  const current = dataset.theme ?? (matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light");
  localStorage.theme = dataset.theme = current === "dark" ? "light" : "dark";
});
byId("language").addEventListener("click", () => {
  showProblem();
  translatePage((localStorage.language = language === "bn" ? "en" : "bn"));
});
addEventListener("language", () => {
  Object.assign(byId("language"), language === "bn" ? { lang: "en", textContent: "English" } : { lang: "bn", textContent: "বাংলা" });
  refresh();
});
document.addEventListener("paste", (event) => take([...event.clipboardData.files]));
for (const type of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(type, (event) => {
    event.preventDefault();
    document.body.classList.toggle("dragging", type === "dragover");
    if (type === "drop") take([...event.dataTransfer.files]);
  });
}

if (localStorage.theme) document.documentElement.dataset.theme = localStorage.theme;
translatePage();
connect().then(resumeDraft).then(resume);
