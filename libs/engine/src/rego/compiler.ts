import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { bundleOf, type Diagnostic, moveToNamespace, type NamespacedTemplate, withoutNamespaces } from './namespace.js';
import { findOpa } from './opa/binary.js';
import { capabilitiesOf } from './opa/capabilities.js';
import { createWorkFolder, type OpaOutput, runOpa } from './opa/process.js';
import type { RegoSource } from './template-source.js';
import type { PolicyModule } from './wasm/module.js';

/** A set's Rego, compiled. It can be sent to other threads, and stored until it is loaded. */
export interface CompiledRego {
  opa: string;
  capabilities: string;
  /** In the order of the sources. One with an error among its diagnostics is not in the module. */
  templates: NamespacedTemplate[];
  wasm?: Uint8Array;
  loaded?: PolicyModule;
}

const COMPILE_TIMEOUT_MS = 60_000;
const LOCATED_ERROR = /^(?:.*?: )??\S*?\b(gh\d+)_(\d+|hook)\.rego:(\d+): (.*(?:\n\t.*)*)/gm;

export function isSound({ diagnostics }: NamespacedTemplate): boolean {
  return diagnostics.every(({ severity }) => severity !== 'error');
}

/** Compiles all templates into one Wasm module, with an entrypoint each. A faulty one costs only itself. */
export async function compileRego(sources: RegoSource[]): Promise<CompiledRego> {
  const opa = await findOpa();
  const compiled: CompiledRego = { opa, capabilities: await capabilitiesOf(opa), templates: [] };
  for (const [index, source] of sources.entries()) compiled.templates.push(await moveToNamespace(opa, source, index));
  for (let sound; (sound = compiled.templates.filter(isSound)).length > 0;) {
    const { output, file } = await build(compiled, sound, 'wasm');
    if (file) return { ...compiled, wasm: file };
    await blame(compiled, sound, output);
    if (sound.every(isSound)) throw new Error(`The OPA compiler failed: ${describeFailure(output)}`);
  }
  return compiled;
}

async function build(
  { opa, capabilities }: CompiledRego,
  templates: NamespacedTemplate[],
  target: 'wasm' | 'plan',
): Promise<{ output: OpaOutput; file?: Buffer }> {
  const folder = createWorkFolder({ ...bundleOf(templates), 'capabilities.json': capabilities });
  try {
    const entrypoints = templates.map(({ entrypoint }) => `--entrypoint=${entrypoint}`);
    const args = ['build', `--target=${target}`, '--capabilities=capabilities.json', '--bundle', 'bundle'];
    const output = await runOpa({
      opa,
      args: [...args, ...entrypoints],
      cwd: folder.path,
      timeoutMs: COMPILE_TIMEOUT_MS,
    });
    if (output.ending !== 'success') return { output };
    const archive = gunzipSync(readFileSync(join(folder.path, 'bundle.tar.gz')));
    return { output, file: extract(archive, target === 'wasm' ? '/policy.wasm' : '/plan.json') };
  } finally {
    folder.remove();
  }
}

function extract(tar: Buffer, name: string): Buffer | undefined {
  for (let at = 0; at + 512 <= tar.length && tar[at] !== 0;) {
    const size = parseInt(tar.toString('latin1', at + 124, at + 136), 8);
    if (tar.toString('latin1', at, tar.indexOf(0, at)) === name)
      return Buffer.from(tar.subarray(at + 512, at + 512 + size));
    at += 512 + Math.ceil(size / 512) * 512;
  }
  return undefined;
}

/** Records a failed build against the templates that caused it, halving the set where OPA names no file. */
async function blame(compiled: CompiledRego, templates: NamespacedTemplate[], output: OpaOutput): Promise<void> {
  for (const [, namespace, module, line, message = ''] of (output.stdout + output.stderr).matchAll(LOCATED_ERROR)) {
    const template = templates.find((candidate) => candidate.namespace === namespace);
    template?.diagnostics.push(
      module === 'hook' ? badViolationRule(message) : compileError(message, Number(module), Number(line)),
    );
  }
  if (!templates.every(isSound)) return;
  if (templates.length === 1) return void templates[0]?.diagnostics.push(compileError(describeFailure(output), 0, 1));
  const half = templates.length >> 1;
  for (const part of [templates.slice(0, half), templates.slice(half)]) {
    const attempt = await build(compiled, part, 'wasm');
    if (!attempt.file) await blame(compiled, part, attempt.output);
  }
}

function describeFailure({ ending, stdout, stderr }: OpaOutput): string {
  if (ending === 'timeout') return `compiling took more than ${COMPILE_TIMEOUT_MS / 1000} s`;
  if (ending === 'memory') return 'compiling needed too much memory';
  return (stdout + stderr).trim().split('\n')[0] ?? '';
}

function compileError(text: string, module: number, line: number): Diagnostic {
  const [first = '', ...details] = withoutNamespaces(text).split('\n\t');
  // A parse error's details only repeat the line with a caret beneath.
  const shown = first.startsWith('rego_parse_error') ? [] : details.map((detail) => detail.trim().replace(/\s+/g, ' '));
  const message = [first, ...shown.filter((detail) => !/^\^+$/.test(detail))].join('; ');
  const fix = /keyword is required/.test(first)
    ? 'write the rule with `if` and `contains`, or remove `version: v1`'
    : /import future\.keywords|var cannot be used for rule name/.test(first)
      ? 'import future.keywords, or give the source `version: v1`'
      : 'correct the Rego on this line';
  return { severity: 'error', code: 'rego-compile', message, fix, module, line };
}

function badViolationRule(text: string): Diagnostic {
  return {
    ...compileError(text, 0, 1),
    message: `violation must be a set of objects that have a "msg" (${withoutNamespaces(text.split('\n')[0] ?? '')})`,
    fix: 'write `violation[{"msg": msg}] { ... }`, or in v1 `violation contains {"msg": msg} if { ... }`',
  };
}
