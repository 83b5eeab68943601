# Writes the table of ../tables.py with a program other than ours. Made with R 4.2.2 and haven 2.5.1.
# study.xls and study.ods hold the same invented table, written by xlwt and odfpy.
study <- data.frame(
  id = c("007", "008", "A9", "10"), ill = c("yes", "no", "yes", "no"),
  a = c(1.5, 0.1, 1234.5, -2), b = c(3, 4, 5, 6), site = c("Zürich", "Oslo", "Oslo", "Zürich")
)
haven::write_sas(study, "study.sas7bdat")
haven::write_xpt(study, "study.xpt", version = 5)
study$ill <- factor(study$ill)
study$site <- factor(study$site)
haven::write_dta(study, "study.dta")
haven::write_sav(study, "study.sav")
