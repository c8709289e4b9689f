// After a test: reopening it, or going on to another duct with the same set-up.

import { begin } from "./actions.js";
import { button, fillOnChange, h } from "./dom.js";
import { followJournal, live } from "./link.js";
import { remember } from "./store.js";

function goOn({ latest_plan: plan }) {
  const train = { ...plan.train, filter_id: "", nozzle_in: plan.train.kit_in.length ? null : plan.train.nozzle_in };
  const editing = { ...plan, title: "", site: { ...plan.site, source: "" }, train, survey: [], stops: [] };
  remember("draft", { editing, since: Date.now() });
  location.hash = "#/setup";
}

/** `test()` is the test as last fetched. */
export function afterTest(test) {
  const element = h(".stack");
  let latest = null;
  const followTests = followJournal("tests", ({ tests }) => (latest = tests[0].number));

  function update() {
    if (live.box.office || !test()) return;
    followTests();
    const canReopen = latest === test().number && live.state.commands.includes("reopen_test");
    fillOnChange(element, [test().ended, canReopen], () => test().ended && h(".buttons.halves", {},
      canReopen && button("Reopen the test", () => begin("reopen_test", { test: latest })),
      button("New test, same set-up", () => goOn(test()))));
  }

  return { element, update };
}
