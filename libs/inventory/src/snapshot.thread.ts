export { readSnapshot as default } from './snapshot.js';
