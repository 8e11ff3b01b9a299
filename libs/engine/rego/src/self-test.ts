/** Shows whether an OPA gives Gatekeeper's answers, both through our patched Wasm and through `opa eval`. */
import { messageOf } from '@gatehouse/base';
import { type CompiledRego, compileRego } from './compiler.js';
import { interpretTemplate } from './interpreter.js';
import type { IsolatedTemplate } from './isolate-template.js';
import { RegoProgram } from './program.js';
import { PROBE_DOCUMENTS, PROBES } from './self-test-probes.js';
import { toJson, type Value } from './values/values.js';
import { readBinary } from './wasm/binary.js';
import { CORRECTED_BUILTINS } from './wasm/correctness-patches.js';

const LIMITS = { deadlineMs: 30_000, memoryMb: 64 };

const RULES = PROBES.map(
  ([expression], index) => `violation contains {"msg": sprintf("${index}: %v", [result])} if result := ${expression}`,
);

export async function selfTestProblems(opa: string): Promise<string[]> {
  try {
    const compiled = await compileRego(opa, [
      { version: 1, modules: [{ text: ['package probes', ...RULES].join('\n') }] },
    ]);
    const template = compiled.templates[0] as IsolatedTemplate;
    if (!compiled.wasm) return [`it does not compile valid Rego (${template.diagnostics[0]?.message})`];
    // A module holds only the runtime functions that it calls, so a renamed one shows only in a module that calls all.
    const { indexes } = readBinary(compiled.wasm);
    const unpatched = CORRECTED_BUILTINS.filter(([, name]) => !indexes.has(name));
    if (unpatched.length > 0) {
      return unpatched.map(([builtin, name]) => `its Wasm has no ${name}, so ${builtin} cannot be corrected`);
    }
    const problems = [
      ...wrongAnswers('in Wasm', wasmMessages({ ...compiled, shortcuts: true })),
      ...wrongAnswers('in Wasm', wasmMessages({ ...compiled, shortcuts: false })),
      ...wrongAnswers('in `opa eval`', interpretedMessages(compiled, template)),
    ];
    return [...new Set(problems)];
  } catch (error) {
    return [messageOf(error).replace(/\. Set OPA_PATH .*$/, '')];
  }
}

function wasmMessages(compiled: CompiledRego): string[] {
  const { input, data } = PROBE_DOCUMENTS;
  const program = new RegoProgram(
    compiled,
    [{ template: 0, parameters: input.parameters, readsInventory: true }],
    LIMITS,
  );
  program.begin(data, undefined);
  for (let round = 0; round < PROBES.length; round++) {
    const answer = program.evaluate(0, input.review);
    const failure = answer?.failure ?? answer?.fault ?? answer?.unknown?.message;
    if (failure) throw new Error(failure);
    if (answer) return answer.violations.map(({ message }) => message);
    program.resolveWithOpa();
  }
  return [];
}

function interpretedMessages(compiled: CompiledRego, template: IsolatedTemplate): string[] {
  const outcome = interpretTemplate(compiled, template, PROBE_DOCUMENTS, LIMITS.deadlineMs);
  if (typeof outcome === 'string') throw new Error(outcome);
  return (outcome as [message: Value][]).map(([message]) => String(toJson(message)));
}

function wrongAnswers(where: string, messages: string[]): string[] {
  return PROBES.flatMap(([expression, expected], index) => {
    const prefix = `${index}: `;
    const given = messages.find((message) => message.startsWith(prefix))?.slice(prefix.length);
    return given === expected ? [] : `${where}, ${expression} gave ${given ?? 'nothing'} and not ${expected}`;
  });
}
