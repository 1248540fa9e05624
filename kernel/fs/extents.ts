export * from "../state/extents.ts"; // moved
