export { Catalog, type CatalogEntry } from './catalog.js';
export { type CatalogSource, folderSource } from './catalog-source.js';
export { type ConstraintSettings, configureConstraint, filesOfPack, findObject, replaceObject } from './constraints.js';
export { applyEdits, readFolderFile } from './folder-edits.js';
export { type FileEdit, type FolderPlan, planAdd, planUpgrade } from './folder-plan.js';
export { type CatalogLock, LOCK_FILE, readLock } from './lock.js';
export { type Action, ACTIONS, describePolicy, type Pack, type PackPolicy, type PolicyDescription } from './pack.js';
export { openCatalog } from './open-catalog.js';
