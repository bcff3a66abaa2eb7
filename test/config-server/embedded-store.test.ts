import { onTestFinished } from 'vitest';
import { EmbeddedStore } from '../../config-server/store/embedded-store.ts';
import { temporaryDirectory } from '../support/processes.ts';
import { storeContract } from './store-contract.ts';

storeContract(async () => {
  const store = await EmbeddedStore.open({ dataDir: temporaryDirectory(), durable: false });
  onTestFinished(() => store.close());
  return store;
});
