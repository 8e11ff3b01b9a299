/** Runs `opa eval`, which is slow but exact, for what the Wasm module and the host functions cannot answer. */
import type { UnknownCause } from './answer.js';
import type { CompiledRego } from './compiler.js';
import { bundleOf, type IsolatedTemplate, withoutPackagePrefixes } from './isolate-template.js';
import { createWorkFolder, type OpaOutput, runOpaSync } from './opa/process.js';
import { parseValue, printLiteral } from './values/value-text.js';
import { fromJson, itemsOf, RegoObject, type Value } from './values/values.js';

export interface Call {
  name: string;
  args: Value[];
}

export class UnknownResultError extends Error {
  constructor(
    override readonly cause: UnknownCause,
    message: string,
  ) {
    super(message);
  }
}

interface EvalOutput {
  result?: { expressions: { value: unknown }[] }[];
  errors?: { code?: string; message: string; location?: { file: string; row: number } }[];
}

function runEval(compiled: CompiledRego, files: Record<string, string>, args: string[], timeoutMs: number): OpaOutput {
  const folder = createWorkFolder({ ...files, 'capabilities.json': compiled.capabilities });
  let output: OpaOutput;
  try {
    const fixed = ['eval', '--capabilities=capabilities.json'];
    output = runOpaSync({ opa: compiled.opa, args: [...fixed, ...args], cwd: folder.path, timeoutMs });
  } finally {
    folder.remove();
  }
  if (output.status === 'timeout') throw new UnknownResultError('timeout', 'the policy did not finish in time');
  if (output.status === 'memory')
    throw new UnknownResultError('memory', 'the policy needs more memory than it may have');
  return output;
}

function evaluate(
  compiled: CompiledRego,
  files: Record<string, string>,
  args: string[],
  timeoutMs: number,
): EvalOutput {
  const { stdout, stderr } = runEval(compiled, files, ['--format=json', ...args], timeoutMs);
  if (stdout.startsWith('{')) return JSON.parse(stdout) as EvalOutput;
  throw new UnknownResultError('error', `OPA failed: ${stderr.trim().split('\n')[0]}`);
}

function* fieldsOf(value: Value): Generator<[Value, string]> {
  for (const item of itemsOf(value) ?? []) yield* fieldsOf(item);
  for (const [key, item] of value instanceof RegoObject ? value.entries : []) {
    if (typeof item === 'string') yield [key, item];
    else yield* fieldsOf(item);
  }
}

/** Whether OPA would open a file or a URL for this JSON schema, through `$ref`, `$schema`, or an `id` with a `$ref`. */
function refersOutside(schema: Value = null): boolean {
  let fields: [Value, string][];
  try {
    fields = [...fieldsOf(typeof schema === 'string' ? fromJson(JSON.parse(schema)) : schema)];
  } catch {
    // OPA reads the JSON at the start of a text, whatever follows it.
    return /[$\\]/.test(String(schema));
  }
  const hasAddress = fields.some(([key]) => key === '$id' || key === 'id');
  return fields.some(([key, text]) =>
    key === '$schema'
      ? !/^http:\/\/json-schema\.org\/draft-0[467]\/schema#?$/.test(text)
      : key === '$ref' && (hasAddress || !text.startsWith('#')),
  );
}

/** Throws if OPA would read the host or the network to answer the call. */
export function assertSelfContained({ name, args }: Call): void {
  if ((name === 'json.match_schema' || name === 'json.verify_schema') && refersOutside(args.at(-1))) {
    throw new UnknownResultError('error', `${name} is refused for a schema that refers to a file or an address`);
  }
}

/**
 * Runs builtin calls in one OPA process, which gets their arguments and none of the policy. Throws UnknownResultError.
 */
export function callBuiltins(compiled: CompiledRego, calls: Call[], timeoutMs: number): (Value | undefined)[] {
  const names = [...new Set(calls.map(({ name }) => name))];
  const rules = names.map((name) => {
    const rows = calls.flatMap((call, index) => (call.name === name ? [printLiteral([index, ...call.args])] : []));
    const args = calls.find((call) => call.name === name)?.args.map((_, at) => `row[${at + 1}]`) ?? [];
    // Behind object.get the type checker cannot see the rows, so a wrong type fails that call alone.
    const table = `object.get({"rows": [${rows.join(',\n')}]}, "rows", [])`;
    return `answers[sprintf("%v", [[row[0], answer]])] { row := ${table}[_]; answer := ${name}(${args.join(', ')}) }`;
  });
  const files = { 'calls.rego': `package calls\n${rules.join('\n')}\n` };
  const args = ['--v0-compatible', '--data=calls.rego', 'data.calls.answers'];
  const { result, errors } = evaluate(compiled, files, args, timeoutMs);
  if (!result) throw new UnknownResultError('error', `OPA failed: ${errors?.[0]?.message}`);
  const rows = (result[0]?.expressions[0]?.value as string[]).map((row) => parseValue(row) as [number, Value]);
  const answers = new Map(rows);
  return calls.map((_, index) => answers.get(index));
}

interface Documents {
  input: object;
  data: object;
}

function queryOf(
  template: IsolatedTemplate,
  { input, data }: Documents,
): { files: Record<string, string>; args: string[] } {
  return {
    files: { ...bundleOf([template]), 'bundle/data.json': JSON.stringify(data), 'input.json': JSON.stringify(input) },
    args: ['--bundle=bundle', '--input=input.json', `data.${template.entrypoint.replaceAll('/', '.')}`],
  };
}

/** Returns what a template prints for one input, preceded by OPA's trace if asked for. Throws UnknownResultError. */
export function explainTemplate(
  compiled: CompiledRego,
  template: IsolatedTemplate,
  documents: Documents,
  trace: boolean,
  timeoutMs: number,
): string {
  const { files, args } = queryOf(template, documents);
  const { stdout, stderr } = runEval(
    compiled,
    files,
    ['--format=pretty', ...(trace ? ['--explain=full'] : []), ...args],
    timeoutMs,
  );
  return withoutPackagePrefixes(trace ? stdout + stderr : stderr);
}

/** Returns a template's results for one input, or the error that Gatekeeper would report. Throws UnknownResultError. */
export function interpretTemplate(
  compiled: CompiledRego,
  template: IsolatedTemplate,
  documents: Documents,
  timeoutMs: number,
): Value[] | string {
  const { files, args } = queryOf(template, documents);
  const { result, errors } = evaluate(compiled, files, args, timeoutMs);
  if (result) return fromJson(result[0]?.expressions[0]?.value) as Value[];
  const { code, message, location } = errors?.[0] ?? { message: 'no answer' };
  if (code !== 'eval_conflict_error' || !location)
    throw new UnknownResultError('error', `the policy failed: ${message}`);
  return withoutPackagePrefixes(`${location.file}:${location.row}: ${code}: ${message}`);
}
