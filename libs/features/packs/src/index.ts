export { packsApi } from './packs.api.js';
export { PacksModule } from './packs.module.js';
