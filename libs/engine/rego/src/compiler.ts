import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { shortcutsEnabled } from '@gatehouse/manifests';
import {
  bundleOf,
  type Diagnostic,
  isolateTemplate,
  type IsolatedTemplate,
  withoutPackagePrefixes,
} from './isolate-template.js';
import { capabilitiesOf } from './opa/capabilities.js';
import { createWorkFolder, type OpaOutput, runOpa } from './opa/process.js';
import type { RegoSource } from './source.js';
import type { PolicyModule } from './wasm/module.js';

/** A set's Rego, compiled. It can be sent to other threads, and stored until it is loaded. */
export interface CompiledRego {
  opa: string;
  capabilities: string;
  /** The templates, in the order of the sources. A template with an error diagnostic is not in the module. */
  templates: IsolatedTemplate[];
  wasm?: Uint8Array;
  loaded?: PolicyModule;
  /** Whether the module is patched and run with the speed shortcuts. */
  shortcuts: boolean;
}

const COMPILE_LIMIT_MS = 60_000;
/** The share of `COMPILE_LIMIT_MS` that one run of the compiler may take. */
const TIME_SHARE = { set: 1 / 2, template: 1 / 6 };
const LOCATED_ERROR = /^(?:.*?: )??\S*?\b(gh\d+)_(\d+|hook)\.rego:(\d+): (.*(?:\n\t.*)*)/gm;

export function hasNoErrors({ diagnostics }: IsolatedTemplate): boolean {
  return diagnostics.every(({ severity }) => severity !== 'error');
}

/**
 * Compiles all templates into one Wasm module, with an entrypoint each. A template that does not compile is left out
 * and the others are built, provided that `limitMs` leaves the time to find it.
 */
export async function compileRego(
  opa: string,
  sources: RegoSource[],
  { limitMs = COMPILE_LIMIT_MS, shortcuts = shortcutsEnabled() } = {},
): Promise<CompiledRego> {
  const compiled: CompiledRego = { opa, capabilities: await capabilitiesOf(opa), templates: [], shortcuts };
  for (const [index, source] of sources.entries()) compiled.templates.push(await isolateTemplate(opa, source, index));
  const deadline = Date.now() + limitMs;
  const buildAlone = async (template: IsolatedTemplate): Promise<OpaOutput | undefined> =>
    Date.now() + limitMs * TIME_SHARE.template > deadline
      ? undefined
      : (await build(compiled, [template], limitMs * TIME_SHARE.template)).output;

  for (let valid; (valid = compiled.templates.filter(hasNoErrors)).length > 0;) {
    const { output, file } = await build(compiled, valid, Math.min(limitMs * TIME_SHARE.set, deadline - Date.now()));
    if (file) return { ...compiled, wasm: file };
    await attributeFailure(valid, output, buildAlone);
    if (!valid.every(hasNoErrors)) continue;
    if (output.status === 'failure') throw new Error(`The OPA compiler failed: ${firstLineOf(output)}`);
    for (const { diagnostics } of valid) diagnostics.push(limitDiagnostic(output, "the set's Rego", 'split the set'));
  }
  return compiled;
}

async function build(
  { opa, capabilities }: CompiledRego,
  templates: IsolatedTemplate[],
  timeoutMs: number,
): Promise<{ output: OpaOutput; file?: Buffer }> {
  const folder = createWorkFolder({ ...bundleOf(templates), 'capabilities.json': capabilities });
  try {
    const entrypoints = templates.map(({ entrypoint }) => `--entrypoint=${entrypoint}`);
    const args = ['build', '--target=wasm', '--capabilities=capabilities.json', '--bundle', 'bundle'];
    const output = await runOpa({
      opa,
      args: [...args, ...entrypoints],
      cwd: folder.path,
      timeoutMs: Math.max(1, timeoutMs),
    });
    if (output.status !== 'success') return { output };
    const archive = gunzipSync(readFileSync(join(folder.path, 'bundle.tar.gz')));
    return { output, file: extract(archive, '/policy.wasm') };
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

/** Records a failed build against the templates that caused it, building each alone where OPA names no file. */
async function attributeFailure(
  templates: IsolatedTemplate[],
  output: OpaOutput,
  buildAlone: (template: IsolatedTemplate) => Promise<OpaOutput | undefined>,
): Promise<void> {
  for (const [, namespace, module, line, message = ''] of (output.stdout + output.stderr).matchAll(LOCATED_ERROR)) {
    const template = templates.find((candidate) => candidate.namespace === namespace);
    template?.diagnostics.push(
      module === 'hook' ? badViolationRule(message) : compileError(message, Number(module), Number(line)),
    );
  }
  if (!templates.every(hasNoErrors)) return;
  if (templates.length === 1) {
    const fix = 'simplify the template, above all values that are built from copies of each other';
    const problem =
      output.status === 'failure'
        ? compileError(firstLineOf(output), 0, 1)
        : limitDiagnostic(output, 'this template', fix);
    return void templates[0]?.diagnostics.push(problem);
  }
  for (const template of templates) {
    const alone = await buildAlone(template);
    if (alone && alone.status !== 'success') await attributeFailure([template], alone, buildAlone);
  }
}

const firstLineOf = ({ stdout, stderr }: OpaOutput): string => (stdout + stderr).trim().split('\n')[0] ?? '';

function limitDiagnostic({ status }: OpaOutput, what: string, fix: string): Diagnostic {
  const message = `compiling ${what} ${status === 'memory' ? 'needed too much memory' : 'took too long'}`;
  return { ...compileError(message, 0, 1), fix };
}

function compileError(text: string, module: number, line: number): Diagnostic {
  const [first = '', ...details] = withoutPackagePrefixes(text).split('\n\t');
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
    message: `violation must be a set of objects that have a "msg" (${withoutPackagePrefixes(text.split('\n')[0] ?? '')})`,
    fix: 'write `violation[{"msg": msg}] { ... }`, or in v1 `violation contains {"msg": msg} if { ... }`',
  };
}
