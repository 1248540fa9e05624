export * from "../common/messages.ts";
