export * from "../../trace/probe/points/structs.ts";
