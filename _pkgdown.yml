destination: .work/site

template:
  bootstrap: 5

reference:
  - title: Judge predictions
    contents: [assess_calibration, plot_reliability]
  - title: Recalibrate, and use the fit
    contents:
      - recalibrate
      - predict.brcal_fit
      - summary.brcal_fit
      - coef.brcal_fit
      - tidy.brcal_fit
      - autoplot.brcal_fit
      - several_classes
  - title: Choose how bold to be
    contents: [boldness_path, validate_recalibration]
  - title: Work with large data
    contents: [summarize_predictions]
  - title: The classic functions
    contents: [LLO, bayes_ms, llo_lrt, mle_recal, brcal, plot_params, lineplot]
  - title: Data and conventions
    contents: [simulated_matches, simulated_results, hockey, BRcal-package]

articles:
  - title: Guides
    navbar: ~
    contents: [BRcal, case-studies, migration, classes, large-data, how-it-works]
