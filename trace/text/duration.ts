/** Lengths of time, for reading. */

export const MILLISECOND = 1000;
export const SECOND = 1_000_000;

/** `40 µs`, `120 ms`, `4.0 s`, `2 min 5 s`, `3 h 20 min`. */
export function durationText(microseconds: number): string {
  if (microseconds === 0) return "0 s";
  if (microseconds < MILLISECOND) return `${Math.round(microseconds)} µs`;
  if (microseconds < 999.5 * MILLISECOND) return `${Math.round(microseconds / MILLISECOND)} ms`;
  if (microseconds < 99.95 * SECOND) return `${(microseconds / SECOND).toFixed(1)} s`;
  const seconds = Math.round(microseconds / SECOND), minutes = Math.floor(seconds / 60);
  return minutes < 100 ? `${minutes} min ${seconds % 60} s` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}
