# Writes the files of test_r_files.py into the working folder. It reads cod.rds from there.
options(keep.source = TRUE)

# All that is not data comes first, so that one byte or one reference out of step spoils the rest.
with_source <- eval(parse(text = "function(x, n = 2, ...) {
  # A comment, which only the source reference keeps.
  inner <- function(y) if (y > n) y ~ a + b else switch(y, a = 1i, b = as.raw(2), NULL)
  for (i in 1:n) x <- sapply(x, function(z) inner(z)[[1]])
  x
}", keep.source = TRUE))
made_by <- function(parameters, unused, ...) {
  force(parameters)
  self <- environment()
  compiled <- compiler::cmpfun(with_source)
  pointer <- methods::new("externalptr")
  again <- pointer
  self
}
setClass("Slotted", representation(n = "numeric"))
hashed <- list2env(list(x = 1, home = globalenv(), base = baseenv(), none = emptyenv()))
hashed$self <- hashed
makeActiveBinding("active", function() stop("this must not run"), hashed)
delayedAssign("lazy", stop("nor must this"), assign.env = hashed)
code <- list(
  with_source, compiler::cmpfun(with_source), compiler::compile(quote(a + b(1))), made_by(1, 2, 3),
  stats::nlminb, stats::lm, sum, `if`, hashed, asNamespace("stats"), as.environment("package:stats"),
  quote(f(x, , y)), y ~ x, expression(1, a), as.pairlist(as.list(1:20000)), new("Slotted", n = 1),
  setRefClass("Counter", fields = list(n = "numeric"))$new(n = 1), getLoadedDLLs()[["base"]]
)
values <- list(
  code = code,
  sequence = 3:7, real_sequence = as.numeric(2:4), deferred = as.character(2001:2003),
  wrapped = sort(c(3, 1, 2)), gaps = c(1L, NA), flags = c(TRUE, NA, FALSE), real = c(0.5, NA, -Inf),
  words = c("Størrelse", iconv("Størrelse", "UTF-8", "latin1"), NA), kinds = factor(c("AR", "ID")),
  table = matrix(1:6, 2, dimnames = list(2001:2002, 1:3)), slotted = new("Slotted", n = 4),
  environment = made_by(list(q = 5))
)
suppressWarnings({
  for (version in 2:3) for (compress in c("gzip", "bzip2", "xz", "none")) {
    how <- if (compress == "none") FALSE else compress
    saveRDS(values, sprintf("%s-%d.rds", compress, version), version = version, compress = how)
    save(values, file = sprintf("%s-%d.RData", compress, version), version = version, compress = how)
  }
  writeBin(serialize(values, NULL, xdr = FALSE), "native-3.rds")
  saveRDS(1, "ascii.rds", ascii = TRUE)
  save(values, file = "ascii.RData", ascii = TRUE)

  # A fit as TMB leaves it, with its parameters among compiled functions in an environment.
  fit <- readRDS("cod.rds")
  fit$obj <- list(fn = code[[2]], env = made_by(fit$obj$env$parameters))
  fit$obj$env$functions <- mget(head(ls(asNamespace("stats")), 300), asNamespace("stats"))
  save(code, fit, file = "whole.RData")
})
