/** Every key, in one table that both acts and fills the help. */

import { signal } from "@preact/signals";
import { changeSpeed, jumpToChange, jumpToFailure, pan, seek, showAll, step, togglePlay, zoom } from "./actions.ts";
import { param, toggling } from "./address.ts";
import { toggleTheme } from "./theme.ts";
import { END, go, slide } from "./view.ts";

export const VIEWS = { overview: "Overview", replay: "Replay", files: "Files", diff: "Diff", probes: "Probes" };

export const helpShown = signal(false);

export interface Binding {
  keys: string[];
  does: string;
  /** Gets the index of the key that was pressed. */
  act(which: number): void;
}

const control = (name: string) => document.querySelector<HTMLElement>(`[data-key="${name}"]`);

export const BINDINGS: Readonly<Record<"Cursor" | "Timeline" | "Anywhere", Binding[]>> = {
  Cursor: [
    { keys: ["Space"], does: "Play or pause", act: togglePlay },
    { keys: ["<", ">"], does: "Slower, faster", act: (which) => changeSpeed(which ? 1 : -1) },
    { keys: ["←", "→"], does: "Step back, forward", act: (which) => step(which ? 1 : -1) },
    { keys: ["⇧←", "⇧→"], does: "Step by 100 events", act: (which) => step(which ? 100 : -100) },
    {
      keys: ["↑", "↓"],
      does: "Previous, next row of the list",
      act: (which) => control(which ? "down" : "up")?.click(),
    },
    { keys: ["Home", "End"], does: "First, last event", act: (which) => which ? slide({ at: END }) : seek(1) },
    { keys: ["f", "F"], does: "Next, previous failure", act: (which) => jumpToFailure(which === 1) },
    {
      keys: ["c", "C"],
      does: "Next, previous change of the selection",
      act: (which) => jumpToChange(which === 1),
    },
    { keys: ["b"], does: "Back to the cause of this event", act: () => control("cause")?.click() },
  ],
  Timeline: [
    { keys: ["w", "s"], does: "Zoom in, out (or Ctrl and the wheel)", act: (which) => zoom(which ? 2 : 0.5) },
    { keys: ["a", "d"], does: "Pan left, right (or drag)", act: (which) => pan(which ? 0.25 : -0.25) },
    { keys: ["0"], does: "Show the whole trace", act: showAll },
    {
      keys: ["x"],
      does: "Measure in time, or in events",
      act: () => go({ axis: param("axis") ? undefined : "events" }),
    },
    { keys: ["p"], does: "Highlight the critical path", act: () => go(toggling("critical")) },
    { keys: ["Esc"], does: "Clear the selection", act: () => go({ select: undefined }) },
    { keys: ["/"], does: "Search the events", act: () => control("search")?.focus() },
  ],
  Anywhere: [
    {
      keys: ["1", "2", "3", "4", "5"],
      does: Object.values(VIEWS).join(", "),
      act: (which) => go({ view: Object.keys(VIEWS)[which] }),
    },
    { keys: ["t"], does: "Light or dark", act: toggleTheme },
    { keys: ["?"], does: "This list", act: () => helpShown.value = true },
  ],
};

const NAMES: Readonly<Record<string, string>> = {
  " ": "Space",
  "Escape": "Esc",
  "ArrowLeft": "←",
  "ArrowRight": "→",
  "ArrowUp": "↑",
  "ArrowDown": "↓",
};

/** Whether the focused control has its own use for the key. */
function isTaken(event: KeyboardEvent): boolean {
  const [target] = event.composedPath();
  if (!(target instanceof HTMLElement)) return false;
  if (target.isContentEditable || target.matches("input:not([type=range]), textarea, select")) return true;
  if (document.querySelector("dialog[open], :popover-open")) return true;
  return event.key === " " && target.matches("button, summary");
}

export function onKey(event: KeyboardEvent): void {
  if (event.defaultPrevented || event.ctrlKey || event.metaKey || event.altKey || isTaken(event)) return;
  const name = event.key in NAMES ? (event.shiftKey ? "⇧" : "") + NAMES[event.key] : event.key;
  const active = param("view") === "replay" ? Object.values(BINDINGS).flat() : BINDINGS.Anywhere;
  const binding = active.find(({ keys }) => keys.includes(name));
  if (!binding) return;
  event.preventDefault();
  binding.act(binding.keys.indexOf(name));
}
