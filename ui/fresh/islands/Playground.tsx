export { default } from "../../islands/Playground.tsx";
