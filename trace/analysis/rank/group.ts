export * from "../common/related.ts";
