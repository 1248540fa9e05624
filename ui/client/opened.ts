/** The trace that the page shows. With the address, it is all that a pane may depend on. */

import { computed, signal } from "@preact/signals";
import type { Summary } from "../queries/summary.ts";

export const opened = signal<Summary | undefined>(undefined);

export const traceLength = computed(() => opened.value?.counts.events ?? 0);
