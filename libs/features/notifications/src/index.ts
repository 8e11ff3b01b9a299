export * from './deliveries/delivery.service.js';
export * from './dispatcher.js';
export * from './notifications.api.js';
export * from './notifications.module.js';
