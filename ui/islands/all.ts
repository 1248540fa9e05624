import { type ComponentType, h, type VNode } from "preact";
import Home from "./Home.tsx";
import Playground from "./Playground.tsx";
import TraceView from "./TraceView.tsx";

const ISLANDS = { Home, Playground, TraceView };

export type IslandName = keyof typeof ISLANDS;

export const island = (name: IslandName, props: object): VNode => h(ISLANDS[name] as unknown as ComponentType, props);
