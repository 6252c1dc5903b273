# EpiEstim's estimate_R with its default weekly windows: the median CPU time of a call, and the means.
suppressMessages(library(EpiEstim))

work <- jsonlite::fromJSON(file("stdin"))
config <- make_config(list(mean_si = work$mean, std_si = work$sd))
estimate <- function() {
  suppressWarnings(suppressMessages(estimate_R(work$counts, method = "parametric_si", config = config)))
}

means <- estimate()$R[["Mean(R)"]]
seconds <- replicate(9, sum(system.time(for (call in 1:5) estimate())[c("user.self", "sys.self")]) / 5)
output <- list(
  version = as.character(packageVersion("EpiEstim")),
  milliseconds = 1000 * median(seconds),
  means = means
)
cat(jsonlite::toJSON(output, auto_unbox = TRUE, digits = NA))
