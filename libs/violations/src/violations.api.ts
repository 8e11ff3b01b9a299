import type { Operation } from '@gatehouse/http';

export const violationsApi: Operation[] = [];
