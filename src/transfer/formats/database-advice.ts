export const DATABASE_ADVICE = 'Check the order of the paths';
