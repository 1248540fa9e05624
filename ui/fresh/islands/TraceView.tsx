export { default } from "../../islands/TraceView.tsx";
