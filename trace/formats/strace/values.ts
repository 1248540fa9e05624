export * from "../../calls/values.ts";
