// Loading Debian's PETSc, with the seventy libraries that it brings, takes twice as long as the
// rest of a small solve's process. So its names are redirected here to be looked up on first use,
// and the linker leaves it out of the program. A name that is not listed brings it back in: that
// costs time at the start, and nothing else.
#pragma once

#include <petscksp.h>

#ifdef WIDELP_DELAYED_PETSC

#include <algorithm>
#include <array>

namespace widelp {

/// Loads PETSc unless the process has it. Throws if that fails.
void* petsc_symbol(const char* name);

template <std::size_t Size>
struct SymbolName {
  // NOLINTNEXTLINE(google-explicit-constructor, *-avoid-c-arrays): made from a literal.
  constexpr SymbolName(const char (&literal)[Size]) { std::ranges::copy(literal, text.begin()); }
  std::array<char, Size> text{};
};

template <class Type, SymbolName Name>
Type& delayed_symbol() {
  static auto* const address = reinterpret_cast<Type*>(petsc_symbol(Name.text.data()));
  return *address;
}

/// Has the type of PETSc's function, and an address that can be a template's argument.
template <class Function, SymbolName Name>
struct DelayedFunction;
template <class... Arguments, SymbolName Name>
struct DelayedFunction<PetscErrorCode(Arguments...), Name> {
  static PetscErrorCode call(Arguments... arguments) {
    return delayed_symbol<PetscErrorCode(Arguments...), Name>()(arguments...);
  }
};

}  // namespace widelp

#define WIDELP_SYMBOL(name) (::widelp::delayed_symbol<decltype(name), #name>())
#define WIDELP_FUNCTION(name) (::widelp::DelayedFunction<decltype(name), #name>::call)

// NOLINTBEGIN(readability-identifier-naming)
#define PETSC_COMM_WORLD WIDELP_SYMBOL(PETSC_COMM_WORLD)
#define PETSC_OBJECT_CLASSID WIDELP_SYMBOL(PETSC_OBJECT_CLASSID)
#define PetscFinalizeCalled WIDELP_SYMBOL(PetscFinalizeCalled)
#define PetscInitializeCalled WIDELP_SYMBOL(PetscInitializeCalled)
#define PetscMallocA WIDELP_SYMBOL(PetscMallocA)
#define PetscReturnErrorHandler WIDELP_SYMBOL(PetscReturnErrorHandler)

#define ISDestroy WIDELP_FUNCTION(ISDestroy)
#define ISGetIndices WIDELP_FUNCTION(ISGetIndices)
#define ISRestoreIndices WIDELP_FUNCTION(ISRestoreIndices)
#define KSPBuildSolution WIDELP_FUNCTION(KSPBuildSolution)
#define KSPCreate WIDELP_FUNCTION(KSPCreate)
#define KSPDestroy WIDELP_FUNCTION(KSPDestroy)
#define KSPGetPC WIDELP_FUNCTION(KSPGetPC)
#define KSPGetType WIDELP_FUNCTION(KSPGetType)
#define KSPSetConvergenceTest WIDELP_FUNCTION(KSPSetConvergenceTest)
#define KSPSetFromOptions WIDELP_FUNCTION(KSPSetFromOptions)
#define KSPSetNormType WIDELP_FUNCTION(KSPSetNormType)
#define KSPSetOperators WIDELP_FUNCTION(KSPSetOperators)
#define KSPSetTolerances WIDELP_FUNCTION(KSPSetTolerances)
#define KSPSetType WIDELP_FUNCTION(KSPSetType)
#define KSPSolve WIDELP_FUNCTION(KSPSolve)
#define KSPSolveTranspose WIDELP_FUNCTION(KSPSolveTranspose)
#define MatAssemblyBegin WIDELP_FUNCTION(MatAssemblyBegin)
#define MatAssemblyEnd WIDELP_FUNCTION(MatAssemblyEnd)
#define MatCholeskyFactor WIDELP_FUNCTION(MatCholeskyFactor)
#define MatCholeskyFactorNumeric WIDELP_FUNCTION(MatCholeskyFactorNumeric)
#define MatCholeskyFactorSymbolic WIDELP_FUNCTION(MatCholeskyFactorSymbolic)
#define MatCreate WIDELP_FUNCTION(MatCreate)
#define MatCreateMPIAdj WIDELP_FUNCTION(MatCreateMPIAdj)
#define MatCreateScaLAPACK WIDELP_FUNCTION(MatCreateScaLAPACK)
#define MatCreateSeqAIJWithArrays WIDELP_FUNCTION(MatCreateSeqAIJWithArrays)
#define MatCreateShell WIDELP_FUNCTION(MatCreateShell)
#define MatCreateVecs WIDELP_FUNCTION(MatCreateVecs)
#define MatDestroy WIDELP_FUNCTION(MatDestroy)
#define MatFactorGetError WIDELP_FUNCTION(MatFactorGetError)
#define MatFactorInfoInitialize WIDELP_FUNCTION(MatFactorInfoInitialize)
#define MatGetFactor WIDELP_FUNCTION(MatGetFactor)
#define MatMult WIDELP_FUNCTION(MatMult)
#define MatMultTranspose WIDELP_FUNCTION(MatMultTranspose)
#define MatMumpsGetInfog WIDELP_FUNCTION(MatMumpsGetInfog)
#define MatMumpsGetRinfog WIDELP_FUNCTION(MatMumpsGetRinfog)
#define MatMumpsSetIcntl WIDELP_FUNCTION(MatMumpsSetIcntl)
#define MatPartitioningApply WIDELP_FUNCTION(MatPartitioningApply)
#define MatPartitioningCreate WIDELP_FUNCTION(MatPartitioningCreate)
#define MatPartitioningDestroy WIDELP_FUNCTION(MatPartitioningDestroy)
#define MatPartitioningSetAdjacency WIDELP_FUNCTION(MatPartitioningSetAdjacency)
#define MatPartitioningSetType WIDELP_FUNCTION(MatPartitioningSetType)
#define MatPartitioningSetVertexWeights WIDELP_FUNCTION(MatPartitioningSetVertexWeights)
#define MatSetOption WIDELP_FUNCTION(MatSetOption)
#define MatSetPreallocationCOO WIDELP_FUNCTION(MatSetPreallocationCOO)
#define MatSetSizes WIDELP_FUNCTION(MatSetSizes)
#define MatSetType WIDELP_FUNCTION(MatSetType)
#define MatSetUnfactored WIDELP_FUNCTION(MatSetUnfactored)
#define MatSetValues WIDELP_FUNCTION(MatSetValues)
#define MatSetValuesCOO WIDELP_FUNCTION(MatSetValuesCOO)
#define MatShellGetContext WIDELP_FUNCTION(MatShellGetContext)
#define MatShellSetManageScalingShifts WIDELP_FUNCTION(MatShellSetManageScalingShifts)
#define MatShellSetOperation WIDELP_FUNCTION(MatShellSetOperation)
#define MatSolve WIDELP_FUNCTION(MatSolve)
#define MatZeroEntries WIDELP_FUNCTION(MatZeroEntries)
#define PCSetType WIDELP_FUNCTION(PCSetType)
#define PCShellGetContext WIDELP_FUNCTION(PCShellGetContext)
#define PCShellSetApply WIDELP_FUNCTION(PCShellSetApply)
#define PCShellSetContext WIDELP_FUNCTION(PCShellSetContext)
#define PetscErrorMessage WIDELP_FUNCTION(PetscErrorMessage)
#define PetscFinalize WIDELP_FUNCTION(PetscFinalize)
#define PetscInitialize WIDELP_FUNCTION(PetscInitialize)
#define PetscInitializeNoArguments WIDELP_FUNCTION(PetscInitializeNoArguments)
#define PetscOptionsClearValue WIDELP_FUNCTION(PetscOptionsClearValue)
#define PetscOptionsHasName WIDELP_FUNCTION(PetscOptionsHasName)
#define PetscOptionsLeftGet WIDELP_FUNCTION(PetscOptionsLeftGet)
#define PetscOptionsLeftRestore WIDELP_FUNCTION(PetscOptionsLeftRestore)
#define PetscOptionsSetValue WIDELP_FUNCTION(PetscOptionsSetValue)
#define PetscPopErrorHandler WIDELP_FUNCTION(PetscPopErrorHandler)
#define PetscPushErrorHandler WIDELP_FUNCTION(PetscPushErrorHandler)
#define VecCopy WIDELP_FUNCTION(VecCopy)
#define VecDestroy WIDELP_FUNCTION(VecDestroy)
#define VecGetArray WIDELP_FUNCTION(VecGetArray)
#define VecGetArrayRead WIDELP_FUNCTION(VecGetArrayRead)
#define VecGetLocalSize WIDELP_FUNCTION(VecGetLocalSize)
#define VecGetOwnershipRange WIDELP_FUNCTION(VecGetOwnershipRange)
#define VecRestoreArray WIDELP_FUNCTION(VecRestoreArray)
#define VecRestoreArrayRead WIDELP_FUNCTION(VecRestoreArrayRead)

#ifdef PETSC_USE_LOG
#define PetscLogPLB WIDELP_SYMBOL(PetscLogPLB)
#define PetscLogPLE WIDELP_SYMBOL(PetscLogPLE)
#define petsc_allreduce_ct WIDELP_SYMBOL(petsc_allreduce_ct)
#define petsc_stageLog WIDELP_SYMBOL(petsc_stageLog)
#define PetscLogEventRegister WIDELP_FUNCTION(PetscLogEventRegister)
#define PetscLogIsActive WIDELP_FUNCTION(PetscLogIsActive)
#define PetscLogPopCurrentEvent_Internal WIDELP_FUNCTION(PetscLogPopCurrentEvent_Internal)
#define PetscLogPushCurrentEvent_Internal WIDELP_FUNCTION(PetscLogPushCurrentEvent_Internal)
#endif
// NOLINTEND(readability-identifier-naming)

#endif
