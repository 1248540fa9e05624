import assert from "node:assert/strict";
import { apply, namesOf, revert } from "../../../kernel/mod.ts";
import { sourceOf } from "../../../trace/emulator/source.ts";
import { memoryTrace } from "../../../trace/index/stored-source.ts";
import { expectations } from "../../kernel/support.ts";
import { seeded } from "../log/support.ts";

Deno.test("a file with many links lists them oldest first, going forward, back, or from a checkpoint", async () => {
  const random = seeded(5), live = ["f"], lines = ['creat("/f", 0644) = 3'], expected = [[...live]];
  for (let step = 0; step < 2000 || live.length > 0; step++) {
    if (step < 2000 && (live.length < 2 || random(4) > 0)) {
      lines.push(`link("/${live[0]}", "/h${step}") = 0`);
      live.push(`h${step}`);
    } else {
      const at = [0, live.length - 1, random(live.length)][random(3)];
      lines.push(`unlink("/${live.splice(at, 1)}") = 0`);
    }
    expected.push([...live]);
  }
  const trace = await memoryTrace(sourceOf(expectations(lines.join("\n"), "linux").emulator, { kind: "library" }));
  const first = trace.length - lines.length + 1, { inode } = trace.event(first);
  const check = (state, seq) =>
    assert.equal(namesOf(state, state.inodes.get(inode)).map(({ name }) => name).join(), expected[seq - first].join());

  for (let seq = first; seq <= trace.length; seq += 97) check(trace.stateAt(seq), seq);
  const state = trace.stateAt(first + 2000);
  for (let seq = first + 2000; seq > first; check(state, --seq)) revert(state, trace.event(seq));
  for (const event of trace.events(first + 1)) {
    apply(state, event);
    check(state, event.seq);
  }
  assert.deepEqual([state.namePages.of(inode).size, state.namePageOrder.get(inode)], [0, undefined]);
});
