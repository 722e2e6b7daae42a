// Following the run that makes a plan, a backtest or a look ahead. What is marked `data-idle` waits for its end.

const STATES = {
  nightly: { running: "Planning…", done: "The new plan is ready", failed: "No new plan was made" },
  backtest: { running: "Replaying past sales…", done: "The backtest is ready", failed: "No backtest was made" },
  ahead: { running: "Looking ahead…", done: "The look ahead is ready", failed: "It could not look ahead" },
  what_if: { running: "Trying the change…", done: "The difference is ready", failed: "The change was not tried" },
};

// `watching`: a finished run is only news to someone who saw it start.
async function follow(watching) {
  const { state, flow, planned, steps, problems, warnings, can_force, refused } = await request("/plan-again/progress");
  if (refused) return explain(byId("planning"), refused);
  // The pages that look ahead show their own result.
  if (watching && state === "done" && byId("planning").dataset.shows === flow) return location.reload();
  const running = state === "running";
  const isPlan = flow === "nightly";
  const plan = planned && `${STATES.nightly.done}${warnings.length ? ", with warnings" : ""}`;
  byId("progress").hidden = state === "idle" || (state === "done" && !watching);
  byId("state").textContent = [plan, !(plan && isPlan) && STATES[flow][state]].filter(Boolean).join(". ");
  byId("step").textContent = running ? steps.at(-1) : "";
  byId("problems").replaceChildren(...problems.map((text) => html("p", { class: "text" }, text)));
  byId("problems").append(...warnings.map((text) => html("p", { class: "notice" }, text)));
  byId("bar").hidden = byId("stop").hidden = !running;
  byId("ready").hidden = !planned;
  byId("replayed").hidden = flow !== "backtest" || state !== "done";
  byId("mend").hidden = running || !isPlan || !(problems.length || warnings.length);
  byId("force").hidden = running || !can_force;
  for (const control of document.querySelectorAll("[data-idle]")) control.disabled = running;
  if (running) setTimeout(follow, 250, true);
}

async function begin(address, body) {
  const { refused } = await post(address, body);
  explain(byId("planning"), refused);
  follow(true);
}

for (const button of document.querySelectorAll("[data-begin]")) button.onclick = () => begin(button.dataset.begin, {});
byId("force").onclick = () => begin("/plan-again", { force: true, closed: byId("closed")?.checked ?? false });
byId("stop").onclick = () => post("/plan-again/stop", {});
follow(false);
