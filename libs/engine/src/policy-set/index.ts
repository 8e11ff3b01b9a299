export * from '../match/index.js';
export * from '../expansion/index.js';
