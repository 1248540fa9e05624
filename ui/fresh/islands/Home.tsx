export { default } from "../../islands/Home.tsx";
