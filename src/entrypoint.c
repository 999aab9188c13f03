#include <setjmp.h>

#include <R_ext/Rdynload.h>
#include <R_ext/Utils.h>
#include <Rinternals.h>

void R_init_BRcal_extendr(DllInfo *dll);
void register_extendr_panic_hook(void);

void R_init_BRcal(DllInfo *dll) {
  register_extendr_panic_hook();
  R_init_BRcal_extendr(dll);
}

SEXP brcal_new_token(void) { return R_MakeUnwindCont(); }

struct tick {
  SEXP callback;
  double fraction;
};

static SEXP run_tick(void *data) {
  struct tick *tick = data;
  R_CheckUserInterrupt();
  SEXP fraction = PROTECT(Rf_ScalarReal(tick->fraction));
  Rf_eval(PROTECT(Rf_lang2(tick->callback, fraction)), R_GlobalEnv);
  UNPROTECT(2);
  return R_NilValue;
}

static void catch_jump(void *landing, Rboolean is_jumping) {
  if (is_jumping) longjmp(*(jmp_buf *)landing, 1);
}

/* Lets R handle Ctrl-C and time limits, and reports progress to `callback`.
 * R must not jump over Rust while its threads run. So a jump is held in `token`
 * and reported as 1, and R resumes it once they have stopped. */
int brcal_tick(SEXP callback, double fraction, SEXP token) {
  struct tick tick = {callback, fraction};
  jmp_buf landing;
  if (setjmp(landing)) return 1;
  R_UnwindProtect(run_tick, &tick, catch_jump, &landing, token);
  return 0;
}
