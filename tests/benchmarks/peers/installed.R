# The methods that run in R; see environments.Worker. For selection, the response is the last
# column, and the result holds each finding's columns, counted from 0 and the best first.

# By default R scans both factors of every product for NaN, which takes longer than the product.
options(matprod = "blas")

susie <- function(x, y) {
  fit <- suppressMessages(susieR::susie(x, y))
  lapply(fit$sets$cs, function(set) set[order(-fit$pip[set])] - 1)
}

elastic_net <- function(x, y) {
  # glmnet's own grid, less its costly end, which lies far below the penalty that it chooses.
  fit <- glmnet::cv.glmnet(x, y, alpha = 0.5, nfolds = 10, nlambda = 65, lambda.min.ratio = 0.05)
  slopes <- abs(coef(fit, s = "lambda.1se")[-1])
  as.list(order(-slopes)[seq_len(sum(slopes > 0))] - 1)
}

scad_slope <- function(size, lambda, a = 3.7) pmin(pmax(a * lambda - size, 0) / (a - 1), lambda)

# Our short form of Fan, Feng and Wu (2009): the graphical lasso, then one more with SCAD's slopes
# as penalties. BIC chooses lambda, from above, until it has risen twice. Gives partial correlations.
scad <- function(values) {
  n <- nrow(values)
  r <- cor(values)
  precision <- function(penalty) {
    inverse <- glasso::glasso(r, penalty, penalize.diagonal = FALSE)$wi
    (inverse + t(inverse)) / 2
  }
  best <- list(bic = Inf)
  rises <- 0
  for (lambda in 0.5 * 0.8^(0:19)) {
    theta <- precision(scad_slope(abs(precision(lambda)), lambda))
    edges <- sum(theta[upper.tri(theta)] != 0)
    bic <- n * (sum(r * theta) - c(determinant(theta)$modulus)) + edges * log(n)
    rises <- if (bic > best$bic + 1) rises + 1 else 0
    if (bic < best$bic) best <- list(bic = bic, theta = theta)
    if (rises == 2) break
  }
  asplit(-cov2cor(best$theta), 1)
}

on_last_column <- function(method) function(m) method(m[, -ncol(m)], m[, ncol(m)])
methods <- list(
  susie = on_last_column(susie), elastic_net = on_last_column(elastic_net), scad = scad
)
packages <- c(susie = "susieR", elastic_net = "glmnet", scad = "glasso")
as_array <- function(items) paste0("[", paste(items, collapse = ","), "]")

requests <- file("stdin", "r")
while (length(request <- readLines(requests, 1))) {
  words <- strsplit(request, " ")[[1]]
  shape <- as.integer(words[2:3])
  values <- matrix(readBin(words[4], "double", prod(shape)), shape[1])
  loadNamespace(packages[[words[1]]])
  set.seed(0)
  times <- system.time(result <- methods[[words[1]]](values))
  seconds <- sum(times[c("user.self", "sys.self", "user.child", "sys.child")])
  cat(as_array(c(seconds, as_array(vapply(result, as_array, "")))), "\n")
  flush(stdout())
}
