export { type AgentProcess, installAgent, startAgent } from './agent.js';
export type { ApiResponse, LabApi } from './api.js';
export type { LabGatekeeper } from './gatekeeper.js';
export { type Lab, type LabOptions, startLab } from './lab.js';
export { waitFor } from './processes.js';
export { labProgram, OLDER_GATEKEEPER_MINOR, type Program } from './programs.js';
export { type Fault, type FaultProxy, type SeenRequest, startFaultProxy } from './proxy.js';
