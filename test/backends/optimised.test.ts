import { testSeeds } from "./optimised-property.js";

testSeeds([0, 1, 2, 3, 4]);
