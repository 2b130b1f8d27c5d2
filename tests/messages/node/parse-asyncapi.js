// Prints what AsyncAPI's own parser finds in a document, as JSON.
import { readFileSync } from "node:fs";
import { Parser } from "@asyncapi/parser";

const { document, diagnostics } = await new Parser().parse(readFileSync(process.argv[2], "utf8"));
const ERROR_OR_WARNING = 1;
console.log(JSON.stringify({
  messages: document ? document.messages().all().map((message) => message.name()) : [],
  problems: diagnostics.filter((d) => d.severity <= ERROR_OR_WARNING).map((d) => `${d.path.join("/")}: ${d.message}`),
}));
