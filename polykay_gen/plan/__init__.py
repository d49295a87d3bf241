"""The evaluation plan, in no language: effects, contractions and linear stages."""
