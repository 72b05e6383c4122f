using System.Reflection;
using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Operators;
using Microsoft.ML.Proximal.Solvers;

namespace Microsoft.ML.Proximal.Trainers;

/// <summary>
/// Has a spare core compile the solver, hot methods first, from when a process creates its first trainer. Compiling
/// it takes several times as long as a whole fit of ten million values.
/// </summary>
internal static class Precompiler
{
    private const BindingFlags Declared =
        BindingFlags.DeclaredOnly | BindingFlags.Instance | BindingFlags.Static | BindingFlags.Public | BindingFlags.NonPublic;

    private static int _started;

    public static void StartOnce()
    {
        if (RuntimeFeature.IsDynamicCodeCompiled && Interlocked.Exchange(ref _started, 1) == 0)
        {
            _ = Task.Run(Compile);
        }
    }

    private static bool IsWrittenByHand(MethodBase method) =>
        method.MethodImplementationFlags == MethodImplAttributes.IL
            && (method.IsSpecialName || !method.IsDefined(typeof(CompilerGeneratedAttribute)));

    private static void Compile()
    {
        var unoptimized = new List<MethodBase>();
        foreach (Type type in typeof(Precompiler).Assembly.GetTypes())
        {
            bool isToolbox = type.Namespace == typeof(Ensure).Namespace || type.Namespace == typeof(SolverRun).Namespace;
            if (type.ContainsGenericParameters || (isToolbox && type != typeof(ProximalGradientIteration)))
            {
                continue;
            }

            foreach (MemberInfo member in type.GetMembers(Declared))
            {
                if (member is MethodBase { IsAbstract: false, ContainsGenericParameters: false } method)
                {
                    if (method.MethodImplementationFlags.HasFlag(MethodImplAttributes.AggressiveOptimization))
                    {
                        RuntimeHelpers.PrepareMethod(method.MethodHandle);
                    }
                    else if (IsWrittenByHand(method))
                    {
                        unoptimized.Add(method);
                    }
                }
            }
        }

        unoptimized.ForEach(method => RuntimeHelpers.PrepareMethod(method.MethodHandle));
    }
}
