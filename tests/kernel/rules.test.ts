import assert from "node:assert/strict";
import { RULES } from "../../kernel/rules/table.ts";
import { exampleOf } from "../../trace/emulator/scenario/examples/examples.ts";
import { runScenario } from "../../trace/emulator/scenario/run.ts";

Deno.test("there are 133 rules, and only two are mere notes", () => {
  assert.equal(new Set(RULES.map(({ id }) => id)).size, 133);
  const notes = RULES.filter(({ profiles }) => profiles.length === 0).map(({ id }) => id);
  assert.deepEqual(notes, ["delete_module.no-wrapper", "unlink.svr4-errors"]);
});

for (const rule of RULES.filter(({ profiles }) => profiles.length > 0)) {
  Deno.test(`the example of ${rule.id} holds and cites it`, () => {
    const example = exampleOf(rule);
    assert.ok(example, "the rule has no example");
    for (const profile of rule.profiles) {
      const { emulator, unmet, parked } = runScenario(example, rule.id, { profile });
      assert.deepEqual({ unmet, parked }, { unmet: [], parked: [] }, `on ${profile}: ${JSON.stringify(unmet)}`);
      const cited = emulator.events.flatMap((event) => [event.why?.rule, ...event.rules ?? []]);
      assert.ok(cited.includes(rule.id), `on ${profile}, no event cites it`);
    }
  });
}
