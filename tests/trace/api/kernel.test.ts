import assert from "node:assert/strict";
import { Kernel, O_CREAT, O_WRONLY } from "../../../mod.ts";

Deno.test("changing what state() returns leaves the kernel as it was", () => {
  const kernel = new Kernel({ profile: "linux" }), task = kernel.task(1);
  task.close(task.open("/program", O_WRONLY | O_CREAT, 0o755).ret);
  task.setgroups(1, [20]);
  task.execve("/program", ["program", "x"], []);
  const [seen] = kernel.state().tasks;
  seen.groups.push(0);
  seen.argv.pop();
  const [{ groups, argv }] = kernel.state().tasks;
  assert.deepEqual({ groups, argv }, { groups: [20], argv: ["program", "x"] });
});
