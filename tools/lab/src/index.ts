export type { Answer, LabApi } from './api.js';
export { type Lab, type LabOptions, startLab } from './lab.js';
export { labProgram, type Program } from './programs.js';
export { waitFor } from './processes.js';
