destination: .work/site

template:
  bootstrap: 5

reference:
  - title: Judge predictions
    contents:
      - assess_calibration
      - tidy.brcal_assessment
      - calibration_measures
      - plot_reliability
      - reliability_table
      - net_benefit
      - compare_forecasts
      - censored_outcomes
  - title: Recalibrate, and use the fit
    contents:
      - recalibrate
      - predict.brcal_fit
      - summary.brcal_fit
      - coef.brcal_fit
      - tidy.brcal_fit
      - autoplot.brcal_fit
      - several_classes
  - title: Choose a curve, and how bold to be
    contents: [validate_recalibration, boldness_path]
  - title: Watch over time
    contents: [monitor_calibration]
  - title: Work with large data
    contents: [summarize_predictions]
  - title: Work in tidymodels, mlr3 and caret
    contents:
      - has_concept("adaptors")
  - title: The classic functions
    contents: [LLO, bayes_ms, llo_lrt, mle_recal, brcal, plot_params, lineplot]
  - title: Data and conventions
    contents: [simulated_matches, simulated_results, hockey, BRcal-package]

articles:
  - title: Guides
    navbar: ~
    contents:
      [BRcal, recipes, risk-model, season, classes, tidymodels, large-data, case-studies, migration, how-it-works]
