/** The one pass, as its watchers see it: the events that they subscribe to, and the processes behind those. */

import type { Event } from "../../../kernel/mod.ts";
import { Dispatcher } from "../common/dispatcher.ts";
import type { Message } from "../common/messages.ts";
import { type Process, Processes } from "./processes.ts";

/** A handler gets the process of the event's task, which is up to date with the event. */
export class Pass extends Dispatcher<Process> {
  protected readonly processes = new Processes(this.state);
  private readonly eventHandlers: ((event: Event, process: Process | undefined) => void)[] = [];
  private readonly messageHandlers: ((message: Message, process: Process) => void)[] = [];
  private readonly exitHandlers: ((process: Process) => void)[] = [];

  /** The process of a task that is alive, or has not yet been collected. */
  processOf(pid: number | undefined): Process | undefined {
    return this.processes.of(pid);
  }

  /** After the event's other handlers. Every log pays for each of these, so prefer any other subscription. */
  onEveryEvent(handler: (event: Event, process: Process | undefined) => void): void {
    this.eventHandlers.push(handler);
  }

  /** After that, for a write to standard error or output, a log file or the system log. */
  onMessage(handler: (message: Message, process: Process) => void): void {
    this.messageHandlers.push(handler);
  }

  /** Last, and once for each process that ends. Its `exit` is set. */
  onExit(handler: (process: Process) => void): void {
    this.exitHandlers.push(handler);
  }

  /** Whoever owns the state applies each event to it, and then calls this. */
  see(event: Event): void {
    const process = this.processes.see(event), { message, ended } = this.processes;
    this.dispatch(event, process);
    for (const handler of this.eventHandlers) handler(event, process);
    if (message) { for (const handler of this.messageHandlers) handler(message, process!); }
    for (const one of ended) for (const handler of this.exitHandlers) handler(one);
  }
}
