import { structureProblems } from './structure.mjs';

const problems = structureProblems(process.cwd());
for (const problem of problems) console.error(problem);
process.exitCode = problems.length > 0 ? 1 : 0;
