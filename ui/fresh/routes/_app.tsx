import { Document } from "../../components/Document.tsx";
import { define } from "../utils.ts";

export default define.page(({ Component }) => (
  <Document>
    <Component />
  </Document>
));
