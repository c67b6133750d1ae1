LIBMVD_MAJOR {
    global:
        mvd_*;
    local:
        *;
};
