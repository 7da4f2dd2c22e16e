// A Cargo runner for builds with no stacks. It runs each test of a suite alone, and sets aside those
// that turn out to need what the build lacks. So a new test is run wherever it can be, and nobody
// keeps a list. Any other failure is an error, and so is any failure at all in `tests/stackless`,
// which pins what must not be set aside.
//
// A native suite, built with `--cfg delimited_no_stacks`, leaves two lists in the folder $SIFTED:
// the tests that passed, for Miri, and those that passed with no panic, for WebAssembly. A
// WebAssembly program that is not a suite is just run.

import { spawnSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { WASI } from "node:wasi";

const [program, ...filters] = process.argv.slice(2);
const isWasm = program.endsWith(".wasm");
const suite = path.basename(program).replace(/-[0-9a-f]{16}(\.wasm)?$/, "");
const listFile = (kind) => path.join(process.env.SIFTED, `${suite}.${kind}`);

// What a failed test needed, by what it printed.
const needs = isWasm
  ? {
      "a thread": /failed to spawn thread|can't spawn worker thread|not supported on this platform/,
      unwinding: /cannot unwind to its handler|resume_unwind/,
    }
  : { "a stack": /NoStacks|cannot switch stacks|has overflowed its stack/ };

function runNative(args) {
  const run = spawnSync(program, args, { encoding: "utf8", timeout: 30_000, maxBuffer: 1 << 28 });
  return { passed: run.status === 0, output: run.stdout + run.stderr + (run.error ?? "") };
}

const module = isWasm && new WebAssembly.Module(fs.readFileSync(program));

// What an older C library leaves undefined. As in a newer one, starting a thread fails.
const ENOTSUP = 58;
const env = {};
for (const { name } of isWasm ? WebAssembly.Module.imports(module) : []) {
  if (name.startsWith("pthread_attr_")) env[name] = () => 0;
  else if (name.startsWith("pthread_")) env[name] = () => ENOTSUP;
}

// Returns the exit code. A panic is a trap, which is thrown.
function startWasm(args, streams) {
  const wasi = new WASI({ version: "preview1", args: [program, ...args], returnOnExit: true, ...streams });
  return wasi.start(new WebAssembly.Instance(module, { env, wasi_snapshot_preview1: wasi.wasiImport }));
}

function runWasm(args) {
  const log = fs.openSync(listFile("log"), "w");
  let passed = false;
  try {
    passed = startWasm(args, { stdout: log, stderr: log }) === 0;
  } catch (trap) {
    fs.writeSync(log, trap.stack);
  }
  fs.closeSync(log);
  return { passed, output: fs.readFileSync(listFile("log"), "utf8") };
}

const run = isWasm ? runWasm : runNative;

function sift() {
  const isStrict = suite === "stackless";
  let names = [...run(["--list", ...filters]).output.matchAll(/^(.*): test$/gm)].map((match) => match[1]);
  const setAside = {};
  if (isWasm && !isStrict) {
    const calm = fs.readFileSync(listFile("calm"), "utf8").split("\n");
    setAside["a stack or a panic"] = names.filter((name) => !calm.includes(name)).length;
    names = names.filter((name) => calm.includes(name));
  }

  const [passed, calm, failed] = [[], [], []];
  for (const name of names) {
    const outcome = run(["--exact", name, "--nocapture"]);
    const need = Object.keys(needs).find((need) => needs[need].test(outcome.output));
    if (outcome.passed) {
      passed.push(name);
      if (!outcome.output.includes("panicked at")) calm.push(name);
    } else if (need && !isStrict) {
      setAside[need] = (setAside[need] ?? 0) + 1;
    } else {
      failed.push(name);
      console.log(`---- ${name} ----\n${outcome.output}`);
    }
  }

  if (!isWasm) {
    fs.writeFileSync(listFile("passed"), passed.join("\n"));
    fs.writeFileSync(listFile("calm"), calm.join("\n"));
  }
  const aside = Object.entries(setAside).map(([need, count]) => `; ${count} need ${need}`);
  console.log(`${suite}: ${passed.length} passed; ${failed.length} failed${aside.join("")}`);
  return failed.length === 0 && passed.length > 0 ? 0 : 1;
}

// Deep enough to show what started a trap.
Error.stackTraceLimit = 20;
process.exitCode = path.basename(path.dirname(program)) === "examples" ? startWasm(filters) : sift();
