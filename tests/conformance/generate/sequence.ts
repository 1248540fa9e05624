/** Makes a random sequence, running the model as it goes so that each call can aim at what is there. */

import { SYSTEM } from "../../../kernel/state/state.ts";
import { parseCall } from "../calls.ts";
import { ACLS } from "./acls.ts";
import { Chooser, DESCRIPTORS } from "./chooser.ts";
import { CORNERS } from "./corners.ts";
import { BUILDING, ENDINGS, FAMILIES } from "./families.ts";
import { MOUNTING } from "./mounts.ts";
import { PROGRAMS, Programs } from "./programs.ts";
import { Random } from "./random.ts";
import { generateWaits } from "./waits.ts";

/** One sequence in so many has two processes. */
const WAITS_EVERY = 5;

/** How likely a sequence is to use a family. Leaving some out lets the others reach states that they never would. */
const USUAL = 0.65;
const PRESENCE = {
  building: 1,
  mounts: 0.4,
  namespaces: 0.1,
  copying: 0.2,
  users: 0.9,
  open: 0.85,
  attributes: 0.3,
  identity: 0.25,
  capabilities: 0.25,
  chroot: 0.1,
  acls: 0.35,
  programs: 0.3,
  inheritance: 0.25,
};

const ALL = { building: BUILDING, corners: CORNERS, ...MOUNTING, ...FAMILIES, acls: ACLS, ...PROGRAMS };

const emphasised = (moves, factor) => moves.map(([weight, move]) => [weight * factor, move]);

/** Linux 7.3 keeps other users than root from what this lays bare; no manual says so. The sequence ends here. */
const uncoversInDetached = (state, { type, from }) =>
  type === "mount.point" && state.mounts.get(from?.mount)?.namespace === SYSTEM;

export function generate(seed, model, leftOut = []) {
  const random = new Random(seed);
  if (seed % WAITS_EVERY === 0 && !leftOut.includes("fork")) return generateWaits(random, model);
  const present = Object.keys(ALL).filter((name) => random.chance(PRESENCE[name] ?? USUAL));
  const moves = present.flatMap((name) => emphasised(ALL[name], random.pick([1, 1, 3])));
  const chooser = new Chooser(random, model, {
    oddity: random.pick([0.2, 1, 1, 3]),
    fifos: random.chance(0.25),
    setsTimes: present.includes("times"),
  });
  const calls = [], programs = new Programs();
  let over = false;

  function play(move) {
    for (const call of [move(chooser, random)].flat().map(parseCall)) {
      if (over || leftOut.includes(call.name) || programs.wouldRunOther(model, call)) continue;
      const event = model.call(call);
      calls.push(call);
      programs.see(call, event);
      const { effects = [] } = event;
      if (effects.some(({ type }) => /^(link\.|mount\.|workplace\.root)/.test(type))) chooser.look();
      over = effects.some((effect) => uncoversInDetached(model.state, effect));
    }
  }

  play(() => ["umask(0)", `chmod("/", ${random.pick(["0777", "0777", "01777", "0755"])})`]);
  for (let left = 5 + random.below(25); left > 0; left--) play(random.weighted(BUILDING));
  for (const length = random.pick([80, 200, 400]); !over && calls.length < length;) {
    play(chooser.nextFd() < DESCRIPTORS ? random.weighted(moves) : () => `close(${random.below(DESCRIPTORS)})`);
  }
  if (random.chance(0.5)) play(random.weighted(ENDINGS));
  return calls;
}
