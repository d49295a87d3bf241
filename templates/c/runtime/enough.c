/* 0 if every group's number of levels is within the bounds, and otherwise the status. */
static int check_groups(const double *sizes, size_t groups, double least, double most)
{
    for (size_t group = 0; group < groups; group++)
        if (sizes[group] < least || sizes[group] > most)
            return sizes[group] < least ? TOO_FEW_LEVELS : BAD_POPULATION;
    return 0;
}
