/** The wait-for graph: each sleeper, what it sleeps on, and an arrow to whoever could end that. */

import type { JSX } from "preact";
import { useLayoutEffect } from "preact/hooks";
import type { WaitEdge } from "../../../trace/analysis/waiting/mod.ts";
import { classes, duration, pidText, plural, TASK_STATES } from "../../client/format.ts";
import { reveal } from "../../client/reveal.ts";
import { inodeKey, taskKey } from "../../queries/selection.ts";
import type { Waits as WaitsData } from "../../queries/waits.ts";
import { Empty, EventLink, isExpanded, More, SelectLink } from "../parts.tsx";
import { Graph, type GraphNode } from "./Graph.tsx";

type Task = WaitsData["tasks"][number];

const ROLES: Record<WaitEdge["parties"][number]["role"], string> = {
  writer: "has the write end",
  reader: "has the read end",
  peer: "has the other end",
  listener: "listens",
  owner: "holds the lock",
  child: "has not ended",
  joined: "has not ended",
  thread: "shares it",
  holder: "holds it",
};

function Awaited({ wait: { pid: sleeper, text, inode, parties, outside, idle } }: { wait: WaitEdge }): JSX.Element {
  return (
    <li class={classes(idle && "muted")}>
      on {inode === undefined ? text : <SelectLink class="link" select={inodeKey(inode)}>{text}</SelectLink>}
      {parties.map(({ pid, role }, index) => (
        <p key={index} class="muted">
          {pid === sleeper ? "it" : `pid ${pidText(pid)}`} {ROLES[role]}
          {pid === sleeper && " itself"}
        </p>
      ))}
      {outside && <p class="muted">someone outside the log could end it</p>}
    </li>
  );
}

function nodeOf(task: Task, waits: WaitEdge[], { deadlocked, current }: WaitsData): GraphNode {
  const { pid, tgid, command, state, call, began, waitsFor, timeout } = task, isStuck = deadlocked.includes(pid);
  const arrows = waits.flatMap(({ parties, idle }) =>
    parties.map(({ pid: to }) => {
      const tone = isStuck && deadlocked.includes(to) ? "bad" as const : idle ? "faint" as const : undefined;
      return { to, label: `pid ${pid} waits for pid ${to}`, tone };
    })
  );
  const content = (
    <>
      <SelectLink select={taskKey(pid)} title={command}>
        <span class="pid">{pidText(pid)}</span>
        <span class="mono clip">{pid === tgid ? command : `thread of ${tgid}`}</span>
        <span class={classes("badge count", isStuck ? "bad" : state === "R" ? "good" : state !== "S" && "warn")}>
          {isStuck ? "deadlocked" : TASK_STATES[state]}
        </span>
      </SelectLink>
      {began && (
        <p>
          {call ? "In " : "Asleep"}
          {call && <b class="mono">{call}</b>} since <EventLink at={began} />
          {timeout !== undefined && timeout > 0 && `, for at most ${duration(timeout)}`}
          {waits.length === 0 && `, waiting for ${waitsFor}`}
        </p>
      )}
      <ul>{waits.map((wait, index) => <Awaited key={index} wait={wait} />)}</ul>
    </>
  );
  return {
    id: pid,
    label: `pid ${pid}`,
    class: classes("waiter", isStuck && "stuck", pid === current && "current"),
    content,
    arrows,
  };
}

export function Waits(data: WaitsData): JSX.Element {
  const { tasks, waits, deadlocked, omitted, earlier } = data;
  useLayoutEffect(() => reveal(() => document.querySelector(".waiter.current")), [tasks]);
  if (tasks.length === 0) return <Empty>No task is known to be waiting.</Empty>;
  const byPid = Map.groupBy(waits, ({ pid }) => pid);
  const awaited = new Set(waits.flatMap(({ idle, parties }) => idle ? [] : parties.map(({ pid }) => pid)));
  const isIdle = ({ pid, state }: Task) =>
    !awaited.has(pid) && !deadlocked.includes(pid) && (state === "R" || byPid.get(pid)?.every(({ idle }) => idle));
  const busy = tasks.filter((task) => !isIdle(task)), shown = isExpanded("idle") || busy.length === 0 ? tasks : busy;
  return (
    <>
      {earlier && (
        <p class="as-of muted">
          As of <EventLink at={earlier} />, before a signal broke off this call.
        </p>
      )}
      <Graph label="Wait-for graph" nodes={shown.map((task) => nodeOf(task, byPid.get(task.pid) ?? [], data))} />
      {shown.length < tasks.length && (
        <p class="footnote">
          <More list="idle">Show {plural(tasks.length - shown.length, "idle task")}</More>
        </p>
      )}
      {omitted > 0 && <p class="footnote muted">And {plural(omitted, "more task")}.</p>}
    </>
  );
}
