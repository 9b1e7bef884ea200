export const DATABASE_ADVICE = 'To store it under a name, use importBlob';
