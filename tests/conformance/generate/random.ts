/** Seeded choices. */

import { createHash } from "node:crypto";

export class Random {
  constructor(seed) {
    this.state = createHash("sha256").update(String(seed)).digest().readUInt32LE();
  }

  /** A counter with an odd step, scrambled by multiplying and shifting. */
  fraction() {
    let bits = this.state = (this.state + 0x9e3779b9) | 0;
    bits = Math.imul(bits ^ bits >>> 16, 0x85ebca6b);
    bits = Math.imul(bits ^ bits >>> 13, 0xc2b2ae35);
    return ((bits ^ bits >>> 16) >>> 0) / 2 ** 32;
  }

  below(limit) {
    return Math.floor(this.fraction() * limit);
  }

  chance(probability) {
    return this.fraction() < probability;
  }

  pick(items) {
    return items[this.below(items.length)];
  }

  /** Takes pairs of a weight and an item. */
  weighted(pairs) {
    let left = this.fraction() * pairs.reduce((sum, [weight]) => sum + weight, 0);
    return pairs.find(([weight]) => (left -= weight) < 0)[1];
  }

  /** Joins flags with `|`, each with its own probability. */
  flags(probabilities) {
    return Object.keys(probabilities).filter((name) => this.chance(probabilities[name])).join("|") || "0";
  }
}
