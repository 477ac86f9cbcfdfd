// Writes the site: `node build.js WASM FOLDER`. `cargo xtask playground` calls it.
import { build } from "esbuild";
import { createHash } from "node:crypto";
import { copyFileSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

const [wasm, folder] = process.argv.slice(2);
if (wasm === undefined || folder === undefined) throw new Error("usage: node build.js WASM FOLDER");

const { metafile } = await build({
  entryPoints: ["web/main.ts", "web/worker.ts", "web/style.css"],
  outdir: folder,
  bundle: true,
  minify: true,
  metafile: true,
  target: "es2022",
  loader: { ".sml": "text" },
});
copyFileSync(wasm, join(folder, "dyncps.wasm"));
copyFileSync("../dyncps/src/linking.js", join(folder, "linking.js"));

// The stepper's frame inherits the page's policy, which lets no other inline script run.
const stepper = readFileSync("../dyncps/src/page/page.js", "utf8").replaceAll("\r\n", "\n");
const hash = createHash("sha256").update(stepper).digest("base64");
writeFileSync(join(folder, "index.html"), readFileSync("web/index.html", "utf8").replace("STEPPER", hash));

const bundled = new Set(Object.keys(metafile.inputs).flatMap((path) => /^node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path) ?? []));
const licences = ["../..", ...bundled].map((path) => {
  return `${path.split("node_modules/")[1] ?? "dyncps"}\n\n${readFileSync(join(path, "LICENSE"), "utf8")}`;
});
writeFileSync(join(folder, "licences.txt"), licences.join("\n\n"));
