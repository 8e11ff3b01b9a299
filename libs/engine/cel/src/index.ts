export { type Expression, childrenOf, dottedName } from './expression.js';
export { Frame, type Globals, type Step, attempt, withinBudget } from './core/frame.js';
export { trimSpace } from './core/go-text.js';
export { parseDuration, parseTimestamp } from './library/time.js';
export { Planner } from './plan.js';
export { type Program, compile } from './program.js';
export { DYN, type Type, parseType, typeNamed } from './core/types.js';
export { Bytes, CelFailure, type Value, double } from './core/values.js';
export { type Call, type Macro, type Select } from './expression.js';
