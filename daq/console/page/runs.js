// Which runs of a test stand.

import { button, h, tag } from "./dom.js";
import { enterLab, labFormsFor } from "./lab-forms.js";
import { live } from "./link.js";
import { isWeighed } from "./weights.js";

const ENDINGS = { running: ["plain", "Running"], aborted: ["bad", "Aborted"], refused: ["bad", "Not sampled"] };

/** A tone and a word. */
export function standingOfRun({ status, results }) {
  if (status !== "complete") return ENDINGS[status];
  if (!results.valid) return ["bad", "Void"];
  return results.provisional ? ["warn", "Provisional"] : ["good", "Valid"];
}

export function runsStanding({ summary, plan }) {
  const valid = summary.valid_runs.length;
  const short = valid < plan.runs;
  const runs = (count) => `${count} valid run${count === 1 ? "" : "s"}`;
  return { short, text: short ? `The test has ${valid} of the ${runs(plan.runs)} that it needs.` : `The test has ${runs(valid)}.` };
}

export function runsCard(test) {
  const units = live.units();
  const method = live.method(test);

  function line(run) {
    const weights = labFormsFor(method, run).find(({ keys }) => keys.includes("impingers"));
    const { isokinetic_pct: ratio, findings, valid } = run.results;
    const cause = run.status === "complete" ? findings.find(({ severity }) => severity === "void")?.message : run.reason;
    const unweighed = weights && run.status === "complete" && !isWeighed(run.lab) && findings.some(({ code }) => code === "water_pending");
    return h("li", { "aria-label": `Run ${run.name}` },
      h(".spread", {}, h("h3", {}, `Run ${run.name}`), ratio != null && h("small", {}, `${ratio.toFixed(1)} % isokinetic`), tag(...standingOfRun(run))),
      !valid && cause && h("small", {}, cause),
      unweighed && button(`Enter run ${run.name}'s final weights`, () => enterLab(weights, test, run, method, units)));
  }

  return h("section.card", { "aria-label": "Runs so far" },
    h("h2", {}, "Runs so far"),
    h("ul.runs", {}, test.runs.map(line)),
    h("p", {}, runsStanding(test).text),
    h("a.button", { href: `#/tests/${test.number}` }, "Results and corrections"));
}
