/* Whatever R may jump out of: an interrupt, an error, or an allocation that fails.
 *
 * A jump must cross no Rust frame. So each brcal_try_*() holds it in `held_jump` and returns NULL.
 * Rust then stops its threads, frees its memory and replies with `held_jump`, and the wrapper of
 * every entry point passes its reply through brcal_resume(). */

#include <setjmp.h>

#include <R_ext/Rdynload.h>
#include <R_ext/Utils.h>
#include <Rinternals.h>

static SEXP held_jump;

SEXP brcal_held_jump(void) { return held_jump; }

static SEXP brcal_resume(SEXP arguments) {
  SEXP reply = CADR(arguments);
  if (reply == held_jump) R_ContinueUnwind(held_jump);
  return reply;
}

struct attempt {
  const void *(*run)(const struct attempt *);
  SEXP object, name, value;
  SEXPTYPE type;
  R_xlen_t length;
  const char *text;
  double fraction;
  const void *result;
};

static SEXP run_attempt(void *data) {
  struct attempt *attempt = data;
  attempt->result = attempt->run(attempt);
  return R_NilValue;
}

static void catch_jump(void *landing, Rboolean is_jumping) {
  if (is_jumping) longjmp(*(jmp_buf *)landing, 1);
}

static const void *try_to(struct attempt attempt) {
  jmp_buf landing;
  if (setjmp(landing)) {
    return NULL;
  }
  R_UnwindProtect(run_attempt, &attempt, catch_jump, &landing, held_jump);
  return attempt.result;
}

static const void *tick(const struct attempt *attempt) {
  R_CheckUserInterrupt();
  SEXP fraction = PROTECT(Rf_ScalarReal(attempt->fraction));
  Rf_eval(PROTECT(Rf_lang2(attempt->object, fraction)), R_GlobalEnv);
  UNPROTECT(2);
  return R_NilValue;
}

const void *brcal_try_tick(SEXP callback, double fraction) {
  return try_to((struct attempt){tick, .object = callback, .fraction = fraction});
}

static const void *vector(const struct attempt *attempt) {
  return Rf_allocVector(attempt->type, attempt->length);
}

const void *brcal_try_vector(SEXPTYPE type, R_xlen_t length) {
  return try_to((struct attempt){vector, .type = type, .length = length});
}

static const void *string(const struct attempt *attempt) {
  return Rf_mkCharLenCE(attempt->text, (int)attempt->length, CE_UTF8);
}

const void *brcal_try_string(const char *text, R_xlen_t length) {
  return try_to((struct attempt){string, .text = text, .length = length});
}

static const void *set_attribute(const struct attempt *attempt) {
  Rf_setAttrib(attempt->object, attempt->name, attempt->value);
  return R_NilValue;
}

const void *brcal_try_set_attribute(SEXP object, SEXP name, SEXP value) {
  return try_to((struct attempt){set_attribute, .object = object, .name = name, .value = value});
}

static const void *contents(const struct attempt *attempt) { return DATAPTR_RO(attempt->object); }

/* R may have to allocate the contents first, as it does for 1:n. */
const void *brcal_try_contents(SEXP vector) {
  return try_to((struct attempt){contents, .object = vector});
}

void R_init_BRcal_extendr(DllInfo *dll);
void register_extendr_panic_hook(void);

void R_init_BRcal(DllInfo *dll) {
  /* extendr replaces the routines of .Call(), and leaves those of .External(). */
  static const R_ExternalMethodDef routines[] = {
      {"brcal_resume", (DL_FUNC)&brcal_resume, 1}, {NULL, NULL, 0}};
  R_registerRoutines(dll, NULL, NULL, NULL, routines);
  R_PreserveObject(held_jump = R_MakeUnwindCont());
  register_extendr_panic_hook();
  R_init_BRcal_extendr(dll);
}
