export * from './deliveries/delivery.service.js';
export * from './notification.service.js';
export * from './notifications.api.js';
export * from './notifications.module.js';
