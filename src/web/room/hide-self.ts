import { remembered } from '../platform/remembered.ts';

/** Whether this viewer's own picture is kept from them. Everybody else sees it as before. */
export const hidesSelf = remembered<boolean>('localStorage', 'hidesSelf', false);
