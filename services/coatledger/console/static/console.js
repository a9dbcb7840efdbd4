// Conveniences only: every page also works without this file.

const PATIENCE_MS = 20_000;
const all = (selector, within = document) => [...within.querySelectorAll(selector)];

function closeMenusWhenLeft() {
  document.addEventListener("click", (event) => {
    for (const menu of all(".menu[open]")) menu.open = menu.contains(event.target);
  });
  document.addEventListener("keydown", (event) => {
    for (const menu of event.key === "Escape" ? all(".menu[open]") : []) {
      menu.open = false;
      menu.querySelector("summary").focus();
    }
  });
}

// A form is held back once its session has ended, so that what was typed is still there after signing in again.
async function hasSession(form) {
  const user = form.closest("main")?.dataset.user;
  if (!user) return true;
  const asked = fetch(`/form-token?${new URLSearchParams({ user })}`).then((answer) => answer.json());
  const { token } = await asked.catch(() => ({ token: form.elements.csrf.value }));
  form.querySelector(".signed-out")?.remove();
  if (token) return Boolean((form.elements.csrf.value = token));
  const link = Object.assign(document.createElement("a"), { href: "/sign-in", target: "_blank", textContent: "Sign in again in a new tab" });
  const message = Object.assign(document.createElement("p"), { className: "signed-out message warn", role: "alert" });
  message.append("Your session has ended, and nothing was recorded. What you typed is still here. ", link, ", then send it again.");
  form.prepend(message);
  message.scrollIntoView({ block: "center" });
  return false;
}

// The answer to a second click would hide the answer to the first, which is the one that says what was done.
function sendOnce(form) {
  let isCleared = false;
  form.addEventListener("submit", async (event) => {
    if (isCleared) return;
    event.preventDefault();
    if (form.hasAttribute("aria-busy")) return;
    form.setAttribute("aria-busy", "true");
    if (!(await hasSession(form))) return form.removeAttribute("aria-busy");
    setTimeout(() => {
      isCleared = true;
      form.requestSubmit(event.submitter);
      isCleared = false;
    });
    setTimeout(() => form.removeAttribute("aria-busy"), PATIENCE_MS);
  });
  window.addEventListener("pageshow", () => form.removeAttribute("aria-busy"));
}

function offerToExpand(button) {
  button.hidden = false;
  button.addEventListener("click", () => {
    const opens = button.textContent === "Expand all";
    for (const step of all("details.step")) step.open = opens;
    button.textContent = opens ? "Collapse all" : "Expand all";
  });
}

function offerOnlyTheRulesOptions(rule) {
  const source = rule.name.replace(/rule$/, "");
  const narrow = () => {
    for (const option of all("option[data-rules]")) {
      if (!option.parentElement.name.startsWith(source)) continue;
      option.hidden = Boolean(rule.value) && !option.selected && !option.dataset.rules.split(" ").includes(rule.value);
    }
  };
  rule.addEventListener("change", narrow);
  narrow();
}

function zoomByDragging(chart) {
  const [start, end, left, right] = ["start", "end", "left", "right"].map((name) => Number(chart.dataset[name]));
  const selection = chart.querySelector(".selection");
  const place = (event) => {
    const { x } = new DOMPoint(event.clientX, event.clientY).matrixTransform(chart.getScreenCTM().inverse());
    return Math.min(Math.max(x, left), right);
  };
  const instant = (x) => Math.round(start + ((x - left) / (right - left)) * (end - start));
  let anchor = null;
  const release = () => {
    anchor = null;
    selection.setAttribute("width", 0);
  };
  chart.addEventListener("pointerdown", (event) => {
    if (event.button) return;
    anchor = place(event);
    chart.setPointerCapture(event.pointerId);
  });
  chart.addEventListener("pointermove", (event) => {
    if (anchor === null) return;
    selection.setAttribute("x", Math.min(anchor, place(event)));
    selection.setAttribute("width", Math.abs(place(event) - anchor));
  });
  chart.addEventListener("pointercancel", release);
  chart.addEventListener("pointerup", (event) => {
    const [from, to] = [anchor ?? place(event), place(event)].sort((a, b) => a - b);
    release();
    if (to - from < 6) return;
    const target = new URL(chart.dataset.zoom, location.href);
    target.searchParams.set("start", instant(from));
    target.searchParams.set("end", Math.max(instant(to), instant(from) + 60_000));
    location.assign(target);
  });
}

// The files stay in their input while only the outcome is replaced, so that they are chosen once.
function importInPlace(form) {
  const [files, drop, outcome] = ["#files", ".drop", "#outcome"].map((selector) => form.querySelector(selector));
  let latest = 0;

  function showFailure(text) {
    const message = Object.assign(document.createElement("div"), { className: "message bad", textContent: text });
    message.setAttribute("role", "alert");
    outcome.prepend(message);
  }

  // Whatever was typed while the answer was on its way is carried over into it.
  function show(fresh, sent) {
    const typedSince = all("input[name]:not([type=hidden], [type=checkbox]), select[name]", outcome).filter((box) => sent.has(box.name) && box.value !== sent.get(box.name));
    const [focused, opened] = [document.activeElement.id, all("details[id][open]", outcome)];
    outcome.replaceChildren(...fresh.children);
    for (const box of typedSince) if (form.elements[box.name]) form.elements[box.name].value = box.value;
    for (const details of opened) document.getElementById(details.id)?.setAttribute("open", "");
    document.getElementById(focused)?.focus();
  }

  async function send(submitter) {
    const turn = ++latest;
    form.setAttribute("aria-busy", "true");
    try {
      if (!(await hasSession(form))) return;
      const body = new FormData(form, submitter?.form === form ? submitter : null);
      const answer = await fetch(form.action, { method: "POST", body, headers: { "Coatledger-In-Place": "true" } });
      const next = answer.headers.get("Coatledger-Next") ?? (answer.redirected ? answer.url : null);
      const page = new DOMParser().parseFromString(await answer.text(), "text/html");
      if (next) {
        latest += 1; // The form stays busy until the next page has come.
        return location.assign(next);
      }
      if (turn !== latest) return;
      const fresh = page.querySelector("#outcome");
      if (!fresh) return showFailure(page.querySelector(".empty p")?.textContent ?? `The server answered ${answer.status}.`);
      show(fresh, body);
    } catch {
      showFailure("The files could not be sent. If one has changed since you chose it, choose it again.");
    } finally {
      if (turn === latest) form.removeAttribute("aria-busy");
    }
  }

  form.addEventListener("submit", (event) => {
    event.preventDefault();
    if (event.submitter?.name !== "previewed" || !form.hasAttribute("aria-busy")) send(event.submitter);
  });
  window.addEventListener("pageshow", () => form.removeAttribute("aria-busy"));
  outcome.addEventListener("change", (event) => {
    if (event.target.name === "table" || "again" in event.target.dataset) form.requestSubmit();
  });
  files.addEventListener("change", () => {
    outcome.replaceChildren();
    if (files.files.length) form.requestSubmit();
  });
  for (const kind of ["dragover", "dragleave", "drop"]) {
    drop.addEventListener(kind, (event) => {
      event.preventDefault();
      drop.classList.toggle("over", kind === "dragover");
      if (kind !== "drop") return;
      files.files = event.dataTransfer.files;
      files.dispatchEvent(new Event("change"));
    });
  }
}

closeMenusWhenLeft();
all("form[method=post]:not([data-import])").forEach(sendOnce);
all("[data-expand]").forEach(offerToExpand);
all("select[name$='.rule']").forEach(offerOnlyTheRulesOptions);
all("[data-zoom]").forEach(zoomByDragging);
all("[data-import]").forEach(importInPlace);
