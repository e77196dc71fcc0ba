cimport cython

cdef Py_ssize_t _BEAM_WIDTH

@cython.final
@cython.no_gc
cdef class _Alignment:
    cdef _Alignment before
    cdef long label, first, last
    cdef double highest

@cython.final
@cython.no_gc
cdef class _Prefix:
    cdef tuple labels
    cdef dict longer
    cdef long label, reached_at
    cdef double factor, p_blank, p_token, next_blank, next_token
    cdef _Alignment alignment, next_alignment

@cython.locals(longer=_Prefix)
cdef _Prefix _extended(_Prefix prefix, long label, prior)

@cython.locals(is_likelier=bint)
cdef bint _add_paths(list reached, _Prefix prefix, long frame, double p_blank, double p_token) except -1

@cython.locals(p_path=double, last=_Alignment, longer=_Prefix)
cdef _advance(list reached, _Prefix prefix, long frame, long label, double probability, prior)

@cython.locals(prefix=_Prefix, least=double, totals=list, beam=list)
cdef list _survivors(list reached, double threshold)

cdef tuple _emissions(_Alignment alignment)

@cython.locals(
    prefix=_Prefix, beam=list, reached=list, outputs=list, frame=long, label=long, probability=double, negligible=double
)
cpdef list beam_search(list candidates, prior, double threshold)

@cython.locals(member=Py_ssize_t, frame=Py_ssize_t, state=Py_ssize_t, total=double)
cpdef forward_algorithm(const double[:, :] probabilities, const int[:, :] states, double[:, :] forward)
