//! What the planner asks of our functions (planner support functions).

use pgrx::pg_sys::{self, Datum, Node, NodeTag, Oid};
use pgrx::{PgList, is_a};

use super::parameter::{ArgumentReader, Parameter};
use super::value::{Kind, Value};

/// `anyrange && anyrange`.
const OVERLAPS: Oid = Oid::from_u32(pg_sys::OID_RANGE_OVERLAP_OP);

/// The argument of a support function.
#[derive(Clone, Copy)]
pub struct Request(*mut Node);

impl<'a> Parameter<'a> for Request {
    type State = ();

    fn take(reader: &mut ArgumentReader<'a>, _: &'a mut ()) -> Option<Request> {
        Some(Request(reader.next_pointer()))
    }
}

impl Request {
    /// Returns the request as the structure that `tag` stands for, if it has that tag.
    fn of_kind<'a, T>(self, tag: NodeTag) -> Option<&'a mut T> {
        // SAFETY: a support function's one argument is a node, and the callers pair each tag with its type.
        unsafe { is_a(self.0, tag).then(|| &mut *self.0.cast::<T>()) }
    }
}

/// The result of a support function. It must not be NULL, so having nothing to say is a null pointer.
pub fn reply(answer: Option<Datum>) -> Datum {
    answer.unwrap_or(Datum::null())
}

fn answer<T>(node: *mut T) -> Option<Datum> {
    Some(node.into())
}

/// The value of an expression, if it is a constant.
unsafe fn constant<'a>(node: *mut Node) -> Option<Value<'a>> {
    // SAFETY: the caller passes a node, and a constant's value has the type that it says.
    unsafe {
        let constant = is_a(node, NodeTag::T_Const).then(|| &*node.cast::<pg_sys::Const>())?;
        Some(Kind::of(constant.consttype).read((!constant.constisnull).then_some(constant.constvalue)))
    }
}

/// The arguments of a call that the planner offers to simplify.
fn two_arguments(asked: Request) -> Option<(*mut Node, *mut Node)> {
    let request = asked.of_kind::<pg_sys::SupportRequestSimplify>(NodeTag::T_SupportRequestSimplify)?;
    // SAFETY: the planner has filled in the request.
    let arguments = unsafe { PgList::<Node>::from_pg((*request.fcall).args) };
    arguments.get_ptr(0).zip(arguments.get_ptr(1))
}

/// Replaces a call that can only be true or raise an error, if its two arguments are constants that pass `check`.
pub fn check_constants<T>(asked: Request, check: impl FnOnce(Value, Value) -> T) -> Option<Datum> {
    let (first, second) = two_arguments(asked)?;
    // SAFETY: the arguments are nodes.
    unsafe {
        check(constant(first)?, constant(second)?);
        answer(pg_sys::makeBoolConst(true, false))
    }
}

/// Whether the query restricts the first column of another index of the table to less than `share` of its rows.
unsafe fn has_better_index(root: *mut pg_sys::PlannerInfo, index: &pg_sys::IndexOptInfo, share: f64) -> bool {
    // SAFETY: the caller passes the planner's own structures, in which every index has a first column.
    unsafe {
        let table = &*index.rel;
        let indexes = PgList::<pg_sys::IndexOptInfo>::from_pg(table.indexlist);
        PgList::<pg_sys::RestrictInfo>::from_pg(table.baserestrictinfo).iter_ptr().any(|restriction| {
            let mut columns = std::ptr::null_mut();
            pg_sys::pull_varattnos((*restriction).clause.cast(), table.relid, &mut columns);
            let leads = |other: *mut pg_sys::IndexOptInfo| {
                let column = *(*other).indexkeys;
                column > 0 && pg_sys::bms_is_member(column - pg_sys::FirstLowInvalidHeapAttributeNumber, columns)
            };
            let selectivity = || {
                pg_sys::clause_selectivity(
                    root,
                    restriction.cast(),
                    0,
                    pg_sys::JoinType::JOIN_INNER,
                    std::ptr::null_mut(),
                )
            };
            indexes.iter_ptr().any(leads) && selectivity() < share
        })
    }
}

/// Lets a function of two ranges stand for `&&`: in an index scan, and in estimates. Where the second range is not
/// known yet, as in a generic plan, its selectivity is `unknown`. An index scan cannot be told that,
/// so it is not offered beside a better one.
pub fn as_overlap(asked: Request, unknown: f64) -> Option<Datum> {
    let overlap = |span: *mut Node, range: *mut Node| {
        let none = pg_sys::InvalidOid;
        // SAFETY: both are expressions of a range type.
        unsafe { pg_sys::make_opclause(OVERLAPS, pg_sys::BOOLOID, false, span.cast(), range.cast(), none, none) }
    };
    if let Some((span, range)) = two_arguments(asked) {
        // SAFETY: an argument is a node.
        return unsafe { is_a(range, NodeTag::T_Const) }.then(|| overlap(span, range).into());
    }
    if let Some(request) = asked.of_kind::<pg_sys::SupportRequestSelectivity>(NodeTag::T_SupportRequestSelectivity) {
        // SAFETY: the planner has filled in the request, and the function has two arguments.
        request.selectivity = unsafe {
            let range = PgList::<Node>::from_pg(request.args).get_ptr(1)?;
            match !request.is_join && is_a(pg_sys::estimate_expression_value(request.root, range), NodeTag::T_Const) {
                true => pg_sys::restriction_selectivity(
                    request.root,
                    OVERLAPS,
                    request.args,
                    request.inputcollid,
                    request.varRelid,
                ),
                false => unknown,
            }
        };
        return answer(request);
    }
    let request = asked.of_kind::<pg_sys::SupportRequestIndexCondition>(NodeTag::T_SupportRequestIndexCondition)?;
    // SAFETY: as above. The clause that is built compares the same two ranges.
    unsafe {
        let function = is_a(request.node, NodeTag::T_FuncExpr).then(|| &*request.node.cast::<pg_sys::FuncExpr>())?;
        let arguments = PgList::<Node>::from_pg(function.args);
        let (span, range) = (arguments.get_ptr(0)?, arguments.get_ptr(1)?);
        if request.indexarg != 0
            || !pg_sys::op_in_opfamily(OVERLAPS, request.opfamily)
            || !pg_sys::is_pseudo_constant_for_index(request.root, range, request.index)
        {
            return None;
        }
        let is_known = is_a(pg_sys::estimate_expression_value(request.root, range), NodeTag::T_Const);
        if !is_known && has_better_index(request.root, &*request.index, unknown / 4.0) {
            return None;
        }
        request.lossy = false;
        answer(pg_sys::lappend(std::ptr::null_mut(), overlap(span, range).cast()))
    }
}

/// Answers a request for a function's rows with `estimate`, which is given each argument that is known.
pub fn estimate_rows(
    asked: Request,
    estimate: impl FnOnce(&dyn Fn(usize) -> Option<Value<'static>>) -> Option<f64>,
) -> Option<Datum> {
    let request = asked.of_kind::<pg_sys::SupportRequestRows>(NodeTag::T_SupportRequestRows)?;
    // SAFETY: the planner has filled in the request.
    request.rows = unsafe {
        let function = is_a(request.node, NodeTag::T_FuncExpr).then(|| &*request.node.cast::<pg_sys::FuncExpr>())?;
        let (arguments, root) = (PgList::<Node>::from_pg(function.args), request.root.as_mut()?);
        let root = std::ptr::from_mut(root);
        estimate(&|index| constant(pg_sys::estimate_expression_value(root, arguments.get_ptr(index)?)))?
    };
    answer(request)
}
